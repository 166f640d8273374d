"""Guesses from an address alone what it names. The service fetches nothing, so it cannot look."""

import re
from contextlib import suppress
from ipaddress import ip_address
from typing import Literal, TypeAlias
from urllib.parse import urlsplit

AddressKind: TypeAlias = Literal["site", "page", "source"]
"""A "site" is a site's root or a folder. A "source" is a sitemap or a feed."""

_SOURCE_PATH = re.compile(
    r"""
    ( (sitemap|/feeds?/|/rss/) .* \.xml
    | /sitemap[^/]* \.txt
    | [/._-] (feed|rss2?|atom) \.xml
    | / (index\.xml|llms\.txt)
    | \. (rss|atom)
    ) (\.gz)? $
    | / (feed|feed/atom|rss2?) /? $
    """,
    re.IGNORECASE | re.VERBOSE,
)
_SOURCE_QUERY = re.compile(r"(^|&)(feed|format)=(rss2?|atom)(&|$)", re.IGNORECASE)
_PATH_END = 200  # Only the end of a path tells, and a search of a long one would take quadratic time.
_INDEX_PAGES = ("", "index.html", "index.htm", "index.php")


def kind_of(url: str) -> AddressKind:
    """Guess the kind of a normalised URL."""
    path, _, query = url[url.index("/", len("https://")) :].partition("?")
    if _SOURCE_PATH.search(path[-_PATH_END:]) or _SOURCE_QUERY.search(query):
        return "source"
    name = path.rpartition("/")[2]
    return "page" if query or (_is_file(name) and name not in _INDEX_PAGES) else "site"


def patterns_below(url: str) -> list[str]:
    """The `follow` patterns for the folder that a URL names or lies in.

    Sites often redirect to HTTPS, and to or from "www.", so those spellings are included.
    """
    parts = urlsplit(url)
    parent, _, name = parts.path.rpartition("/")
    folder = parent if not name or _is_file(name) else parts.path
    hosts = [parts.netloc]
    if _is_domain(parts.hostname or ""):
        hosts.append(parts.netloc[4:] if parts.netloc.startswith("www.") else f"www.{parts.netloc}")
    schemes = [parts.scheme] if parts.port else dict.fromkeys([parts.scheme, "https"])
    return [f"{scheme}://{host}{folder}/*" for scheme in schemes for host in hosts]


def _is_file(name: str) -> bool:
    """Whether a name ends like a file's. Names such as 3.12 and 2.x are taken for folders."""
    ending = name.rpartition(".")[2]
    return "." in name and ending.isalpha() and len(ending) > 1


def _is_domain(host: str) -> bool:
    with suppress(ValueError):
        ip_address(host)
        return False
    return "." in host
