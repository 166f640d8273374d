"""From a name or a trace file to a world."""

import math
from pathlib import Path
from urllib.parse import quote

import numpy as np

from mirrorsim.errors import SimulatorError
from mirrorsim.traces.files import read_trace
from mirrorsim.worlds.history import History, weekly
from mirrorsim.worlds.paper import PROBLEMS
from mirrorsim.worlds.sites import SITES, make_site
from mirrorsim.worlds.world import Pages, World
from mirrorsync.addresses import BadUrl, normalise
from mirrorsync.learning.arrays import Floats
from mirrorsync.units import DAY, say_duration

_LONGEST_PAPER_RUN = 100_000.0
_LONGEST_HISTORY = 50 * 366 * DAY


def open_world(source: str, seed: int, duration: float | None = None) -> World:
    if source in PROBLEMS:
        return PROBLEMS[source](seed, _within(400.0 if duration is None else duration, 1, _LONGEST_PAPER_RUN))
    if duration is not None:
        _within(duration, DAY, _LONGEST_HISTORY)
    if source in SITES:
        return make_site(source, seed, duration or 728 * DAY)
    if not Path(source).exists():
        raise SimulatorError(f"{source} is neither a file nor a world; the worlds are {', '.join([*PROBLEMS, *SITES])}")
    return _replay(Path(source), duration)


def _within(duration: float, least: float, most: float) -> float:
    if not least <= duration <= most:
        raise SimulatorError(
            f"--duration is {say_duration(duration)}; for this world give {say_duration(least)} to "
            f'{say_duration(most)}, as seconds or with a unit such as "90d"'
        )
    return duration


def _replay(path: Path, duration: float | None) -> History:
    changes: dict[str, Floats] = {}
    for name, times in read_trace(path).items():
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
