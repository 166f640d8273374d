"""What requests change. Each write holds the lock of its crawl for one transaction."""
