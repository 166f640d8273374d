"""Reads the indexes of web archives: CDX, with its legend or in the usual order, and CDXJ."""

import re
from collections.abc import Iterator

import orjson

from mirrorsync.client.past_fetches import PastFetch
from mirrorsync.readers.fetch_logs.fields import FetchMaker
from mirrorsync.readers.items import Problem, Unreadable, quoted
from mirrorsync.readers.url_text import SPACES

_START = re.compile(r"^(?: ?CDX(?: [A-Za-z])+\s*$|\S+ +(?:\d{14,17}|\d{4}-\S+Z) +(?:\w+ +)?(?:\{|https?://\S+ ))", re.M)
# The legend's letters for the URL, the date, the digest and the status. With no legend, lines begin "N b a m s k".
_LETTERS = ("a", "b", "kc", "s")
_USUAL_LEGEND = ["N", "b", "a", "m", "s", "k"]


def is_index(head: str) -> bool:
    return bool(_START.search(head, 0, 8192))


def read_index(lines: Iterator[str], maker: FetchMaker) -> Iterator[PastFetch | Problem]:
    (url, date, digest, status), width = _places(_USUAL_LEGEND, 0), 0
    for number, line in enumerate(lines, 1):
        fields = (line := line.strip(SPACES)).split()
        if not fields or line[0] in "!@#`" or line.startswith(("dns:", "filedesc:", "warcinfo:")):
            continue
        if fields[0] == "CDX":
            (url, date, digest, status), width = _places(fields[1:], number), len(fields) - 1
        elif len(fields) > 2 and line[-1] == "}" and " {" in line:
            yield from _json_line(number, fields[1], line[line.index(" {") :], maker)
        elif len(fields) < (width or len(_USUAL_LEGEND)) or fields[2].startswith("{"):
            yield maker.entries.problem(number, f"{quoted(line)} is cut short, or is no line of an index")
        elif _is_of_the_web(fields[url]):
            width = width or min(len(fields), len(_USUAL_LEGEND) + 1)  # If a field follows, the digest is whole.
            fields.append("-")
            yield maker.fetch(number, fields[url], fields[date], fields[digest], None, fields[status])


def _places(legend: list[str], line: int) -> list[int]:
    places = [next((legend.index(each) for each in letters if each in legend), -1) for letters in _LETTERS]
    if -1 in places[:3]:
        raise Unreadable("is an index without the URL, the date or the digest (a, b and k); write it again", line)
    return places


def _json_line(number: int, time: str, text: str, maker: FetchMaker) -> Iterator[PastFetch | Problem]:
    try:
        get = orjson.loads(text).get
    except ValueError:
        yield maker.entries.problem(number, f"{quoted(text.strip())} is not valid JSON; mend it")
        return
    url = get("url") or get("uri")
    if _is_of_the_web(str(url)) and get("method", "GET") == "GET":
        yield maker.fetch(number, url, time, get("digest") or get("sha"), None, get("status") or get("hsc"))


def _is_of_the_web(url: str) -> bool:
    """An archive also keeps DNS answers, screenshots and notes of its own."""
    return not url.startswith(("dns:", "urn:", "metadata:", "filedesc:", "whois:", "ftp:"))
