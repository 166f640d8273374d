"""The Crawlee add-on. Its public name is `mirrorsync.client.crawlee`."""
