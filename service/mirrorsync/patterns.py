"""Patterns with `*`, matched against a whole URL."""

from collections.abc import Iterable


def matches(pattern: str, url: str) -> bool:
    """`*` stands for any text, and every other character for itself. No pattern can make this backtrack.

    >>> matches("https://example.org/*/v?.html", "https://example.org/a/b/v?.html")
    True
    """
    first, *rest = pattern.split("*")
    if not rest:
        return url == pattern
    if not url.startswith(first):
        return False
    position = len(first)
    for part in rest[:-1]:
        if (found := url.find(part, position)) < 0:
            return False
        position = found + len(part)
    return url.endswith(rest[-1]) and len(url) - len(rest[-1]) >= position


def matches_any(patterns: Iterable[str], url: str) -> bool:
    return any(matches(pattern, url) for pattern in patterns)
