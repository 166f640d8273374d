"""Makes a crawl with partitions look like one. The routes call the use cases here, which pass a plain crawl on.

The parent holds the settings, the clock, the bucket, the events and the subscriptions. Each partition is a hidden crawl
with its own URLs, hosts, sources, lock and updates. No request holds two of their locks, except to delete or split.
"""
