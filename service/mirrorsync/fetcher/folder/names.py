"""Names a URL's copy HOST/WORDS-DIGEST.EXTENSION, where the digest keeps any two URLs apart."""

import re
from hashlib import sha256
from urllib.parse import unquote

from mirrorsync.addresses import host_of

HIDDEN_FOLDER = ".mirrorsync"

_EXTENSIONS = {
    "html": ".html",
    "json": ".json",
    "xml": ".xml",
    "plain": ".txt",
    "markdown": ".md",
    "csv": ".csv",
    "pdf": ".pdf",
}
_UNKNOWN = ".bin"
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)")  # Windows keeps these names for itself.


def subtype_of(content_type: str | None) -> str:
    """The last word of a media type, such as "json" for application/ld+json. XHTML counts as "html"."""
    media_type = (content_type or "").partition(";")[0].strip().lower().replace("xhtml+xml", "html")
    return re.split("[/+]", media_type)[-1]


def name_of(url: str, content_type: str | None) -> str:
    return _stem(url) + (_EXTENSIONS.get(subtype_of(content_type)) or _own_extension(url) or _UNKNOWN)


def possible_names(url: str) -> list[str]:
    stem = _stem(url)
    return [stem + extension for extension in dict.fromkeys((*_EXTENSIONS.values(), _own_extension(url) or _UNKNOWN))]


def content_type_of(name: str) -> str | None:
    """The type that a copy's extension stands for."""
    subtype = next((subtype for subtype, extension in _EXTENSIONS.items() if name.endswith(extension)), None)
    return subtype and f"{'application' if subtype in ('json', 'xml', 'pdf') else 'text'}/{subtype}"


def _stem(url: str) -> str:
    host = re.sub(r"[^a-z0-9.-]|^[.-]|\.$", "_", host_of(url)[:200])
    words = re.sub(r"[^a-z0-9]+", "-", unquote(url.split("/", 3)[3]).lower())[-80:].strip("-") or "index"
    digest = sha256(url.encode()).hexdigest()[:20]
    return f"{'_' + host if _DEVICES.match(host) else host}/{words}-{digest}"


def _own_extension(url: str) -> str | None:
    match = re.search(r"\.[a-z0-9]{1,5}$", url.split("/", 3)[3].partition("?")[0].lower())
    return match[0] if match else None
