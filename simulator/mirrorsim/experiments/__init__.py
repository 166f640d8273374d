"""Many runs, summed up as tables and figures."""
