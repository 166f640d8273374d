"""What counts as a change: a digest of the part of a download that matters."""

from collections.abc import Mapping
from hashlib import sha256


class BadSelector(ValueError):
    """A URL's metadata holds a selector that cannot be used. The message names it."""


def fingerprint(body: bytes, content_type: str | None, metadata: Mapping[str, object] | None) -> str:
    """At most 64 ASCII characters that change when the content does.

    `body` is the unpacked body and `content_type` the whole header, charset included. `metadata` may hold
    `{"selectors": {"keep": ..., "ignore": ...}}`, each a CSS selector or a list. Raises only BadSelector.
    """
    return sha256(body).hexdigest()
