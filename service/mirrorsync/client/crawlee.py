"""The public name of the Crawlee add-on. The rest of the client never imports this module."""

from mirrorsync.crawlee_addon.leases import Leases

__all__ = ["Leases"]
