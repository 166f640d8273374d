"""The fetch worker: robots.txt, downloads, page text and saved copies."""
