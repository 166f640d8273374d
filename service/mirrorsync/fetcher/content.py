"""The released import path of the fingerprint, which lives in `mirrorsync.content`."""

from mirrorsync.content import BadSelector, fingerprint

__all__ = ["BadSelector", "fingerprint"]
