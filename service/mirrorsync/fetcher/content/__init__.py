"""What counts as a change: a digest of the part of a download that matters."""

from mirrorsync.fetcher.content.selectors import BadSelector
from mirrorsync.fetcher.content.views import fingerprint

__all__ = ["BadSelector", "fingerprint"]
