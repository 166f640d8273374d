"""The rows that one transaction has loaded, and how they are saved."""
