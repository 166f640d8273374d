"""Builds the world that a name, a trace file or a site file stands for."""

import math
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

import numpy as np

from mirrorsim.errors import SimulatorError
from mirrorsim.traces.files import numbered_lines, parse_trace
from mirrorsim.traces.site_files import is_site, parse_site
from mirrorsim.worlds.history import History, weekly
from mirrorsim.worlds.paper import PROBLEMS
from mirrorsim.worlds.sitemaps import MADE_UP_SITEMAPS, Sitemap
from mirrorsim.worlds.sites import SITES, make_site
from mirrorsim.worlds.world import Pages, World
from mirrorsync.addresses import BadUrl, normalise
from mirrorsync.learning.arrays import Floats
from mirrorsync.units import DAY, say_duration

_LONGEST_PAPER_RUN = 100_000.0
_LONGEST_HISTORY = 50 * 366 * DAY


def open_world(source: str, seed: int, duration: float | None = None, sitemap: str | None = None) -> World:
    """`sitemap` is "none", "real" or the name of a made-up one. By default a world has its real one, if any."""
    if source in PROBLEMS:
        if sitemap not in (None, "none"):
            raise SimulatorError(f"{source} has no changes that a sitemap could announce; leave out --sitemap")
        return PROBLEMS[source](seed, _within(400.0 if duration is None else duration, 1, _LONGEST_PAPER_RUN))
    world = _open_history(source, seed, duration)
    if sitemap == "real" and world.sitemap is None:
        raise SimulatorError(f"{source} holds no real sitemap; give --sitemap one of {', '.join(MADE_UP_SITEMAPS)}")
    if sitemap == "none":
        world.sitemap = None
    elif sitemap and sitemap in MADE_UP_SITEMAPS:
        world.sitemap = MADE_UP_SITEMAPS[sitemap](world.changes, world.duration, np.random.default_rng([seed, 1]))
    return world


def _open_history(source: str, seed: int, duration: float | None) -> History:
    if duration is not None:
        _within(duration, DAY, _LONGEST_HISTORY)
    if source in SITES:
        return make_site(source, seed, duration or 728 * DAY)
    if not (path := Path(source)).exists():
        raise SimulatorError(f"{source} is neither a file nor a world; the worlds are {', '.join([*PROBLEMS, *SITES])}")
    if not is_site(lines := numbered_lines(path), path):
        return _replay(path, parse_trace(lines, path).items(), duration)
    pages = parse_site(lines, path)
    world = _replay(path, [(page.name, page.changes) for page in pages], duration)
    lastmod_of = {_url_of(page.name, path): page.lastmod for page in pages}
    world.sitemap = Sitemap([lastmod_of[url] for url in world.pages.urls])
    return world


def _within(duration: float, least: float, most: float) -> float:
    if not least <= duration <= most:
        raise SimulatorError(
            f"--duration is {say_duration(duration)}; for this world give {say_duration(least)} to "
            f'{say_duration(most)}, as seconds or with a unit such as "90d"'
        )
    return duration


def _replay(path: Path, named_changes: Iterable[tuple[str, Floats]], duration: float | None) -> History:
    changes: dict[str, Floats] = {}
    for name, times in named_changes:
        url = _url_of(name, path)
        changes[url] = np.union1d(changes.get(url, []), times)
    if duration is None:
        last = max((times[-1] for times in changes.values() if len(times)), default=0.0)
        if not last:
            raise SimulatorError(f"nothing in {path} ever changes, so its length is unknown; give --duration")
        if last > _LONGEST_HISTORY:
            raise SimulatorError(
                f"{path} spans over 50 years; its times must count seconds from the start of the trace, not from 1970"
            )
        duration = math.ceil(last / DAY) * DAY
    return History(Pages.lasting(list(changes), duration), list(changes.values()), duration, weekly(len(changes)))


def _url_of(name: str, path: Path) -> str:
    try:
        is_url = name.lower().startswith(("http://", "https://"))
        return normalise(name if is_url else f"https://site0.test/{quote(name.lstrip('/'))}")
    except BadUrl as error:
        raise SimulatorError(f"{path}: {name[:80]!r} {error}") from None
