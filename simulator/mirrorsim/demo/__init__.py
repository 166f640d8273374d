"""The live demo: the real service and worker on a small local site, on the real clock."""
