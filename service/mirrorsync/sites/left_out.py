"""The reasons for which an address is not watched, each with what would change that."""

from typing import Literal, TypeAlias

Reason: TypeAlias = Literal[
    "outside",
    "listed_elsewhere",
    "other_site",
    "excluded",
    "depth",
    "asset",
    "nofollow",
    "sign_out",
    "twin",
    "growing",
    "session",
    "filters",
    "repeats",
    "scripts",
]

MOST_KEPT = 1000
"""The addresses that a crawl remembers for one reason."""

_BY_NAME = "To watch one, give its address with --page."

WORDS: dict[Reason, tuple[str, str]] = {
    "outside": ("outside the folder", "To watch them, give a folder further up, or --follow."),
    "listed_elsewhere": (
        "listed by the sitemap, but on another site",
        "To watch them, give that sitemap as the address.",
    ),
    "other_site": ("redirecting to another site", "To watch them, give a --follow pattern for where they lead."),
    "excluded": ("matching a pattern that excludes them", "--exclude sets other patterns, and --exclude auto none."),
    "depth": ("too many links away from the start", "--depth allows more."),
    "asset": ("naming a picture, a film or an archive", "To watch them, give a pattern with --follow."),
    "nofollow": ("marked nofollow by the site", _BY_NAME),
    "sign_out": ("likely to end your session", _BY_NAME),
    "twin": ("giving the same page as another address", _BY_NAME),
    "growing": ("in a trap: the path or query keeps growing", _BY_NAME),
    "session": ("in a trap: they differ only in a session id", _BY_NAME),
    "filters": ("in a trap: they combine the filters of a list", _BY_NAME),
    "repeats": ("in a trap: the site gives the same page at ever new addresses", _BY_NAME),
    "scripts": ("saved as an empty shell, since scripts build the page", "--render runs them."),
}
"""What the addresses are, and the advice."""
