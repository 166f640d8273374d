"""What MirrorSync would have made of the pages in a log of fetches."""
