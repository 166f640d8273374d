"""Recognises URLs as people write them, and resolves the links of a document."""

import re

from ada_url import join_url

from mirrorsync.readers.stray_bytes import mend

SPACES = " \t\r\n\f\v\x1a\u00a0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff\udca0"
_WRAPPERS = {'"': '"', "'": "'", "<": ">", "“": "”", "‘": "’"}
_FILE_ENDINGS = (
    "[sx]?html?|php|aspx?|jsp|cfm|cgi|pdf|xml|txt|csv|tsv|json|ya?ml|xlsx?|docx?|jpe?g|png|gif|svg|gz|js|css"
    "|mdx|markdown|rst|adoc|ipynb"
)
_BARE_HOST = re.compile(
    r"(?!(?!www\.)[\w.-]{1,255}\.md(?:[?#]|$))"  # Also Moldova's domain, which then needs a slash or "www.".
    rf"(?:(?:[\w\udc80-\udcff-]{{1,63}}\.){{1,20}}(?!(?:{_FILE_ENDINGS})(?![\w-]))(?:[^\W\d_]{{2,24}}|xn--[\w-]+)\.?"
    r"|localhost|\d{1,3}(?:\.\d{1,3}){3}|\[[\da-f:]+\])(?::\d+)?(?:[/?#]|$)",
    re.IGNORECASE,
)
_PLAINLY_A_HOST = re.compile(r"www\.|[^/?#]+\.(?:com|org|net|edu|gov|io|co\.\w\w)(?:[:/?#]|$)", re.IGNORECASE)
_SCHEME = re.compile(r"https?://", re.IGNORECASE)


def trim(text: str) -> str:
    """The text without the spaces, quotes or angle brackets around it."""
    text = text.strip(SPACES)
    return text[1:-1].strip(SPACES) if len(text) > 1 and _WRAPPERS.get(text[0]) == text[-1] else text


def has_scheme(text: str) -> bool:
    return bool(_SCHEME.match(text))


def starts_with_host(text: str) -> bool:
    return bool(_BARE_HOST.match(text.removeprefix("//")))


def is_url_like(text: str) -> bool:
    return has_scheme(text) or starts_with_host(text)


def resolve(text: str, base: str | None) -> str:
    """Resolve a document's link against its base.

    By the standards a link with no scheme is a path, like `setup.py`. It is left as it is only where its author
    plainly meant a host: the base's own, or one like `www.example.org`.
    """
    text = trim(text)
    if not base or not text or has_scheme(text):
        return text
    is_own_host = text.partition("/")[0].lower() == "".join(base.split("/")[2:3]).removeprefix("www.")
    if not text.startswith("/") and starts_with_host(text) and (is_own_host or _PLAINLY_A_HOST.match(text)):
        return text
    try:
        return str(join_url(base, mend(text)))
    except ValueError:
        return text
