"""The folder of saved pages, with its manifest and what it keeps out of sight."""
