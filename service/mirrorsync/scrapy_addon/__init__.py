"""The Scrapy add-on. Its public name is `mirrorsync.client.scrapy.Addon`."""
