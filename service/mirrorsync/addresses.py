"""Normalises URLs: each has one spelling, the WHATWG standard's, without the fragment."""

from ada_url import normalize_url

MAX_URL_LENGTH = 8192
_MAX_HOST_LENGTH = 253 + len(":65535")


class BadUrl(ValueError):
    """The text is no URL that a crawl can hold. The message says how to mend it."""


def normalise(text: str) -> str:
    too_long = f"is over {MAX_URL_LENGTH:,} characters long; shorten it or leave it out"
    if len(text) > MAX_URL_LENGTH:
        raise BadUrl(too_long)
    if "\0" in text:
        raise BadUrl("holds a NUL character; remove it")
    try:
        url: str = normalize_url(text).partition("#")[0]
    except ValueError:
        raise BadUrl("is not a valid URL; write it in full, like https://example.org/page") from None
    if not url.startswith(("https://", "http://")):
        raise BadUrl("must start with http:// or https://")
    host = host_of(url)
    if "@" in host:
        raise BadUrl("holds a user name or password; remove them and give them to the fetcher instead")
    if len(host) > _MAX_HOST_LENGTH:
        raise BadUrl("has a host name of over 253 characters; check its spelling")
    if len(url) > MAX_URL_LENGTH:
        raise BadUrl(f"once percent-encoded {too_long}")
    return url


def host_of(url: str) -> str:
    """The host name of a normalised URL, with its port unless that is the scheme's own."""
    return url.split("/", 3)[2]
