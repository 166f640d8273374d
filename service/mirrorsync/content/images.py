"""Finds the real address of an image, also of one that a script loads late."""

import re
from itertools import islice

from selectolax.lexbor import LexborNode

_LATE = ("data-src", "data-lazy-src", "data-original", "data-srcset", "data-lazy-srcset")
_MAYBE_LATE = re.compile(r"data-.*(?:src|lazy|echo|url|image|original)")
_PLACEHOLDER = re.compile(r"(?:placeholder|blank|spacer|spinner|loading|lazy|pixel|1x1|transparent)[^/]{0,40}$", re.I)


def image_address(image: LexborNode) -> str:
    """The address as it is written, or nothing if there is only a placeholder in the page itself."""
    own = image.attributes
    names = [*_LATE, "src", "srcset"]
    if not (source := _address(own, "src")) or _PLACEHOLDER.search(source[-100:]):
        others = (name for name in own if _MAYBE_LATE.match(name) and "." in (own[name] or ""))
        names = [*_LATE, *others, "srcset"]
    holders = [own]
    if image.parent is not None and image.parent.tag == "picture":
        holders += (node.attributes for node in islice(image.parent.iter(), 10) if node.tag == "source")
    return next(filter(None, (_address(attributes, name) for attributes in holders for name in names)), source)


def _address(attributes: dict[str, str | None], name: str) -> str:
    value = (attributes.get(name) or "").strip()
    if not value or value.startswith(("data:", "about:", "#")):
        return ""
    return value.split()[0].rstrip(",") if name.endswith("srcset") else value
