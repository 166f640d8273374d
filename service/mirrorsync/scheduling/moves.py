"""When many permanent redirects are a fault of the site."""

import re

from mirrorsync.units import DAY

MANY_PAGES = 3
"""So many different pages that move to one address, within `FAULT_MEMORY`, are a fault of the site."""
FAULT_MEMORY = 30 * DAY
FAULT_ERROR = "redirects to an address that many other pages redirect to"

_SPELLING = re.compile(r"^https?://(www\.)?|/(index\.\w+)?$|\.html?$")


def page_key(url: str) -> str:
    """The same text for the usual spellings of one page, which a site may well redirect to one address.

    >>> page_key("http://www.example.org/a/index.html") == page_key("https://example.org/A")
    True
    """
    return _SPELLING.sub("", url.lower())
