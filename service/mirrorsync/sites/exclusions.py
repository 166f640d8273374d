"""Checks the patterns that keep URLs out of a crawl."""

import re
from collections.abc import Iterable

from mirrorsync.patterns import matches

_NOT_IN_A_URL = re.compile(r'[^!-~]|[\\#"<>]|\$$')
_ANY_PAGES = ("q7z", "z7q/q.html")


def problem_with(pattern: str) -> str | None:
    """Why no URL, or every URL, would match. The words follow the pattern in a message."""
    if not pattern.startswith(("http://", "https://", "*", "http*")):
        return "must match a whole URL; start it with https:// or with *, as in */old/*"
    if wrong := _NOT_IN_A_URL.search(pattern):
        return f"holds {wrong[0]!r}, which a URL does not; * is the only special character, and others are %-encoded"
    if covering([pattern], "https://q7z.invalid/"):
        return "matches every URL; name a part of the site, as in */old/*"
    return None


def covering(patterns: Iterable[str], folder: str) -> str | None:
    """The first pattern that matches all that lies in the folder."""
    return next((each for each in patterns if all(matches(each, folder + page) for page in _ANY_PAGES)), None)
