"""Parses robots.txt by RFC 9309. Protego matches the paths, but its choice of groups departs from the RFC."""

import codecs
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from protego import Protego

from mirrorsync.units import DAY

MAX_SIZE = 512 * 1024

_NAME = r"[\w-]+(?:\.[\w-]+)*"
# Common misspellings and a missing colon are forgiven.
_LINE = re.compile(r"\s*(user[- ]?agent|allow|di[sa]{1,3}ll?[oa]w|crawl[- ]delay)(?:\s*:|\s)\s*([^#]*)", re.IGNORECASE)
_FIELDS = {"u": "user-agent", "a": "allow", "d": "disallow", "c": "crawl-delay"}
_BROWSER_NAMES = {
    "mozilla",
    "applewebkit",
    "khtml",
    "gecko",
    "chrome",
    "safari",
    "firefox",
    "version",
    "mobile",
    "msie",
    "edg",
    "edge",
    "opr",
    "trident",
}


@dataclass(frozen=True, slots=True)
class Rules:
    """What a site asks of this crawler. With no fields given, it allows everything."""

    paths: Protego | None = None
    crawl_delay: float = 0.0
    size: int = 0
    folder_paths: Protego | None = None
    """The rules for an address that ends in a slash, if they differ."""

    def allow(self, url: str) -> bool:
        paths = self.folder_paths if self.folder_paths is not None and url.endswith("/") else self.paths
        return paths is None or paths.can_fetch(url, "*")


def product_token(user_agent: str) -> str:
    """The name that robots.txt knows a crawler by: the first product in its User-Agent that is not a browser's."""
    outside_comments = re.sub(r"\([^)]*\)?", " ", user_agent)
    products = [match[0] for word in outside_comments.split() if (match := re.match(_NAME, word))]
    in_comments = re.findall(rf"compatible;\s*({_NAME})", user_agent) + re.findall(rf"[;(]\s*({_NAME})/\d", user_agent)
    in_comments += re.findall(rf"[;(]\s*({_NAME});?\s+\+http", user_agent)
    names: list[str] = products[:1] + in_comments + products[1:]
    return next((name for name in names if name.lower() not in _BROWSER_NAMES), names[0] if names else user_agent)


def parse(body: bytes, is_whole: bool, agent: str) -> Rules:
    """The rules of every group that names `agent`, or else of every group for "*"."""
    is_wide = body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    lines = re.split(r"\r\n?|\n", body.decode("utf-16" if is_wide else "utf-8-sig", "replace"))
    if not is_whole:
        lines.pop()  # Half a rule says something else.
    records = list(_records(lines))
    name = agent.lower() if ("user-agent", agent.lower()) in records else "*"
    rules, delay, is_ours, has_rules = ["user-agent: *"], 0.0, False, False
    for field, value in records:
        if field == "user-agent":
            # Only an Allow or Disallow line ends a group's list of agents (section 2.2.4).
            is_ours, has_rules = value == name or (is_ours and not has_rules), False
        elif field == "crawl-delay":
            delay = _seconds(value, delay) if is_ours else delay
        else:
            has_rules = True
            if is_ours:
                rules.append(f"{field}: {value}")
    text = "\n".join(rules)
    # Protego takes "Allow: /index.html" to allow "/" too, and the RFC does not.
    for_folders = [rule for rule in rules if not (rule.startswith("allow") and rule.endswith("/index.html"))]
    folder_paths = Protego.parse("\n".join(for_folders)) if for_folders != rules else None
    return Rules(Protego.parse(text), delay, len(text), folder_paths)


def _records(lines: list[str]) -> Iterator[tuple[str, str]]:
    """Each known line as (field, value). An agent is cut down to its name, in lower case."""
    for line in lines:
        if match := _LINE.match(line):
            field, value = _FIELDS[match[1][0].lower()], match[2].strip()
            if field == "user-agent":
                name = re.match(rf"\*(?!\S)|{_NAME}", value)
                value = name[0].lower() if name else ""
            yield field, value


def _seconds(text: str, default: float) -> float:
    with suppress(ValueError):
        if not math.isnan(seconds := float(text)):
            return min(max(seconds, 0.0), DAY)
    return default
