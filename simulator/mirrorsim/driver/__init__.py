"""Playing a world against a real service, over HTTP, on a manual clock."""
