"""Handing plays out as leases, and taking in what they found."""
