"""What counts as a change: a digest of the part of a download that matters."""

from mirrorsync.content.fingerprints import fingerprint
from mirrorsync.content.selectors import BadSelector

__all__ = ["BadSelector", "fingerprint"]
