"""The public name of the Scrapy add-on. The rest of the client never imports this module."""

from mirrorsync.scrapy_addon.addon import Addon

__all__ = ["Addon"]
