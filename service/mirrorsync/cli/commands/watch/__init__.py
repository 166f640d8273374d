"""`mirrorsync watch`: from an address to a fresh folder, in one process."""
