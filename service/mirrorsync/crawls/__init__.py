"""The use cases. Each write holds the lock of its crawl for one transaction."""
