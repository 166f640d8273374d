"""The many ways to write one page's address. They are hints: only equal content makes two addresses one page."""

import re
from urllib.parse import unquote

from mirrorsync.sites.scope import site_of

PATH = "/"
"""Stands for a parameter's name where a token is a part of the path."""

_TRACKING = re.compile(
    r"(?:utm_\w+|mtm_\w+|pk_(?:campaign|kwd|source|medium|content)|hsa_\w+|_hs(?:enc|mi)|__hs(?:tc|sc|fp)|_ga|_gl"
    r"|[gd]clid|gclsrc|gad_source|[gw]braid|(?:fb|ms|tw|tt|y)clid|msclkid|igshid|li_fat_id|srsltid|mc_[ce]id|mkt_tok"
    r"|vero_(?:id|conv)|oly_(?:anon|enc)_id|phpsessid|jsessionid)(?:=|$)",
    re.IGNORECASE,
)
_REFERRER = re.compile(r"(?:ref|referr?er|source|src|from|via|campaign|cmpid|ocid)=", re.IGNORECASE)
_SESSION_IN_PATH = re.compile(r";jsessionid=[^/;]*", re.IGNORECASE)
_TOKEN = re.compile(r"\d{10,}|[\da-f]{8}-[\da-f-]{27}|(?=.*\d)[\da-z]{16,}|\(s\(\w+\)\)", re.IGNORECASE | re.ASCII)
_PAGE_ENDING = re.compile(r"(?:/(?:index|default)(?:\.\w{3,5})?|\.html?)$")


def without_tracking(url: str) -> str:
    """The URL without the parameters that only track a visitor. The other parameters keep their order and spelling."""
    path, _, _ = url.partition("?")
    kept = [parameter for parameter in url.partition("?")[2].split("&") if not _TRACKING.match(parameter)]
    return _SESSION_IN_PATH.sub("", path) + ("?" + "&".join(kept) if kept and "?" in url else "")


def parameters_of(url: str) -> list[str]:
    """Each as NAME=VALUE, as it is written."""
    return [parameter for parameter in url.partition("?")[2].split("&") if parameter]


def with_parameters(url: str, parameters: list[str]) -> str:
    return url.partition("?")[0] + ("?" + "&".join(parameters) if parameters else "")


def tokens_of(url: str) -> dict[str, str]:
    """The values that look random, as a session id does, by their parameters' names."""
    named = (parameter.partition("=")[::2] for parameter in parameters_of(url))
    in_path = ((PATH, segment) for segment in url.partition("?")[0].split("/")[3:])
    return {name: value for name, value in (*named, *in_path) if _TOKEN.fullmatch(value)}


def spelling_key(url: str) -> str:
    """The same text for addresses that may well be one page.

    >>> spelling_key("http://www.example.org/Docs//index.html?b=2&utm_source=feed&a=1")
    'example.org/docs?a=1&b=2'
    """
    url = without_tracking(url)
    segments = unquote(url.partition("?")[0].split("/", 3)[3]).lower().split("/")
    path = _PAGE_ENDING.sub("", "".join(f"/{each}" for each in segments if each and not _TOKEN.fullmatch(each)))
    parameters = sorted(
        {
            unquote(each.replace("+", " "))
            for each in parameters_of(url)
            if not (_REFERRER.match(each) or _TOKEN.fullmatch(each.partition("=")[2]))
        }
    )
    return with_parameters(site_of(url) + path.replace("?", "%3f"), parameters)


def plain_spellings(url: str) -> list[str]:
    """The few other addresses under which a person is likely to have named the same page."""
    if "?" in url:
        return [each for each in [with_parameters(url, sorted(parameters_of(url)))] if each != url]
    stem = re.sub(r"/(?:index\.\w{3,5})?$", "", url)
    return [each for each in (stem, f"{stem}/", f"{stem}/index.html") if each != url and each.count("/") > 2]
