"""Pages and the ways in which they go stale. Times count seconds from the start of the world."""
