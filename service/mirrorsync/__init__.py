"""MirrorSync: a crawl scheduler that learns how often each URL deserves a fetch."""

__version__ = "0.3.0"
