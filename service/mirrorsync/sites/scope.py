"""The folder that an address stands for, and where its redirects take that folder."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mirrorsync.addresses import host_of


class Landing(NamedTuple):
    """Where a site's address leads."""

    folder: str
    start: str
    """The page that answered at last."""
    is_permanent: bool = True
    """Whether only permanent redirects led out of the address's own folder."""


def site_of(url: str) -> str:
    """The host without "www.". Addresses that differ only in that or in their scheme are on one site."""
    return host_of(url).removeprefix("www.")


def ending_of(url: str) -> str:
    """The ending of the file that a URL names, in lower case. It is empty for a folder, such as /docs or /3.12."""
    name = url.partition("?")[0].split("/", 3)[3].rpartition("/")[2]
    _, dot, ending = name.rpartition(".")
    return ending.lower() if dot and len(ending) > 1 and ending[0].isalpha() and ending.isalnum() else ""


def folder_of(url: str) -> str:
    """The folder that a URL names, or the one that holds it if it names a file.

    >>> folder_of("https://example.org/docs"), folder_of("https://example.org/docs/intro.html")
    ('https://example.org/docs/', 'https://example.org/docs/')
    """
    address = url.partition("?")[0]
    return _parent_of(address) if address.endswith("/") or ending_of(address) else f"{address}/"


def is_in(folder: str, url: str) -> bool:
    folder, url = (each.partition("://")[2].removeprefix("www.") for each in (folder, url))
    return f"{url.partition('?')[0]}/".startswith(folder)


def landing_of(address: str, folder: str, hops: Iterable[tuple[str, bool]], links: Sequence[str]) -> Landing:
    """Follows an address in `folder` through its redirects, each a URL and whether it is permanent, to a page's links.

    A redirect inside the folder, such as to a language, leaves the folder as it is.
    """
    landing, all_permanent = Landing(folder, address), True
    for url, is_permanent in hops:
        all_permanent = all_permanent and is_permanent
        if is_in(landing.folder, url):
            landing = landing._replace(start=url)
            continue
        # /guide/intro may be a folder or a page, which its links tell.
        own = folder_of(url)
        is_folder = any(link.startswith(own) and link != own for link in links)
        landing = Landing(own if is_folder else _parent_of(url.partition("?")[0]), url, all_permanent)
    if not landing.is_permanent and is_in(landing.folder, folder):
        # A sign-in form or a notice at the top of the site must not turn one folder into all of it.
        return Landing(folder, landing.start if is_in(folder, landing.start) else address)
    return landing


def _parent_of(address: str) -> str:
    return address.rpartition("/")[0] + "/"
