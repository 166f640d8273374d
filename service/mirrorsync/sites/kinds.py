"""Tells from an address alone what it names."""

import re
from typing import Literal, TypeAlias

from mirrorsync.sites.scope import ending_of

AddressKind: TypeAlias = Literal["site", "page", "source"]
"""A "site" is a web page with all that lies in its folder. A "source" is a sitemap or a feed."""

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
_DOCUMENTS = "pdf txt csv tsv json xml yaml yml doc docx xls xlsx ppt pptx odt ods rtf"
_ASSETS = (
    "png jpg jpeg gif webp avif svg ico bmp tif tiff mp3 mp4 m4a ogg wav webm mov avi woff woff2 ttf otf eot css map "
    "zip gz tgz bz2 xz zst tar rar jar whl deb rpm exe msi dmg iso apk epub"
)
_DOCUMENT_ENDINGS, _ASSET_ENDINGS = frozenset(_DOCUMENTS.split()), frozenset(_ASSETS.split())
_SIGN_OUT = (
    r"(?:log|sign)[ _-]?(?:me[ _-]?)?(?:out|off)|end[ _-]?session|abmelden|ausloggen|uitloggen"
    r"|(?:se )?d[eé]connecter|d[eé]connexion|cerrar[ _-]?sesi[oó]n"
)
_SIGN_OUT_ADDRESS = re.compile(
    rf"(?<![a-z])(?:do|user)?(?:{_SIGN_OUT})(?![a-z]|[_-][a-z])|session/(?:destroy|end)\b", re.I
)
_SIGN_OUT_LABEL = re.compile(rf"\W*(?:{_SIGN_OUT})\b.{{0,30}}", re.I)


def kind_of(url: str) -> AddressKind:
    """Guess the kind of a normalised URL. A site that turns out to be a sitemap or a feed is read as one."""
    path, _, query = url[url.index("/", len("https://")) :].partition("?")
    if _SOURCE_PATH.search(path[-_PATH_END:]) or _SOURCE_QUERY.search(query):
        return "source"
    return "page" if ending_of(url) in _DOCUMENT_ENDINGS or is_asset(url) else "site"


def is_asset(url: str) -> bool:
    """Whether the URL names a picture, a film, an archive or the like, and so nothing that has a text."""
    return ending_of(url) in _ASSET_ENDINGS


def signs_out(url: str, label: str = "") -> bool:
    """Whether a request for this address, or a link with this text, may end a session."""
    return bool(_SIGN_OUT_ADDRESS.search(url.split("/", 3)[3]) or _SIGN_OUT_LABEL.fullmatch(label))
