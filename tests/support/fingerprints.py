"""Compares two downloads as the worker does."""

from mirrorsync.content import fingerprint


def differ(old, new, content_type="text/html", **selectors):
    bodies = [body.encode() if isinstance(body, str) else body for body in (old, new)]
    return len({fingerprint(body, content_type, {"selectors": selectors}) for body in bodies}) == 2
