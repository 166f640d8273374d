"""Pages that have moved, and the addresses that they left."""
