"""Change histories in files: reading them, and making them from a git repository or a CSV."""
