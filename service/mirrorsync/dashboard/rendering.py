"""The templates, and what they may call. Every value is escaped, and none is ever marked safe."""

from functools import cache
from hashlib import blake2b
from pathlib import Path
from urllib.parse import quote, urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined

from mirrorsync.dashboard import wording
from mirrorsync.units import format_time, say_duration

STATIC = Path(__file__).with_name("static")
MAX_UPLOAD = 16 * 2**20
"""In bytes. The forms tell it, and the routes hold to it."""


def path_of(crawl: str, page: str = "", **query: str) -> str:
    return f"/crawls/{quote(crawl, safe='')}/{page}".rstrip("/") + (f"?{urlencode(query)}" if query else "")


@cache
def _asset(name: str) -> str:
    """The address changes with the content, so that no browser pairs a new page with an old style sheet."""
    return f"/static/{name}?v={blake2b((STATIC / name).read_bytes(), digest_size=4).hexdigest()}"


_templates = Environment(
    loader=PackageLoader("mirrorsync.dashboard"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.globals.update(path_of=path_of, asset=_asset, max_upload=MAX_UPLOAD)
_templates.filters.update(
    counted=wording.counted,
    date=wording.date,
    duration=say_duration,
    pace=wording.pace,
    percent=wording.percent,
    relative=wording.relative,
    stamp=format_time,
)


def render(template: str, **content: object) -> str:
    return _templates.get_template(template).render(content)
