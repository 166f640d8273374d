"""The fetch worker: it makes the leased plays, keeps a folder of copies, and tells what changed."""
