"""ETag and Last-Modified, on their way from a site to the service and back."""

from mirrorsync.client.shapes import LeasedPlay

_MAX_LENGTH = 1024


def storable(header: str | None) -> str:
    """The value to report. The empty text clears what is stored, as a validator that was cut would never match."""
    text = (header or "").strip()
    return text if len(text) <= _MAX_LENGTH and text.isascii() and text.isprintable() else ""


def conditions(play: LeasedPlay) -> dict[str, str]:
    """The headers that make a request conditional."""
    headers = {"If-None-Match": storable(play["etag"]), "If-Modified-Since": storable(play["last_modified"])}
    return {name: value for name, value in headers.items() if value}
