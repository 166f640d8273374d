"""The URLs that links and listings find: which of them join the crawl, and which are one page."""
