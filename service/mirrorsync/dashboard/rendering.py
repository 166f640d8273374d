"""Renders the templates, and gives them their filters. Every value is escaped, and none is ever marked safe."""

import json
from functools import cache
from hashlib import blake2b
from pathlib import Path
from urllib.parse import quote, urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined

from mirrorsync.dashboard import formatting
from mirrorsync.diff_display import diff_lines
from mirrorsync.units import format_time, say_count, say_duration, say_progress

STATIC = Path(__file__).with_name("static")
MAX_UPLOAD = 16 * 2**20
"""The most bytes that a form with files may have."""


def path_of(crawl: str, page: str = "", **query: str) -> str:
    return f"/crawls/{quote(crawl, safe='')}/{page}".rstrip("/") + (f"?{urlencode(query)}" if query else "")


def _feed_path(crawl: str, kind: str | None = None) -> str:
    return "/v1" + path_of(crawl, "events.atom", **({"kind": kind} if kind else {}))


@cache
def _asset(name: str) -> str:
    """The address of a static file. It holds a hash of the content, so that no browser uses an outdated copy."""
    return f"/static/{name}?v={blake2b((STATIC / name).read_bytes(), digest_size=4).hexdigest()}"


_templates = Environment(
    loader=PackageLoader("mirrorsync.dashboard"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.globals.update(
    path_of=path_of, feed_path=_feed_path, asset=_asset, say_progress=say_progress, max_upload=MAX_UPLOAD
)
_templates.filters.update(
    counted=say_count,
    date=formatting.date,
    diff_lines=diff_lines,
    from_json=json.loads,
    duration=say_duration,
    rate=formatting.rate_in_words,
    number=formatting.number,
    percent=formatting.percent,
    readable=formatting.readable,
    relative=formatting.relative,
    stamp=format_time,
)


def render(template: str, **content: object) -> str:
    return _templates.get_template(template).render(content)
