"""Access tokens and dashboard logins."""
