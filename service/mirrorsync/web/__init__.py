"""The one way to download pages, robots.txt and sources: address guard, pacing, redirects and encodings."""
