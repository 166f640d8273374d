"""The sitemaps and feeds that a crawl keeps: their reads, what they list, and their dates."""
