"""Made-up sites of 500 pages, each with one trait of the real web."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.random import Generator

from mirrorsim.worlds.history import History, weekly
from mirrorsim.worlds.world import Pages, made_up_urls
from mirrorsync.learning.arrays import Floats
from mirrorsync.units import DAY

_PAGES = 500
_TYPICAL_RATE = 1 / 30  # Changes a day.
_HIGHEST_RATE = 10.0

_Site: TypeAlias = tuple[Pages, list[Floats]]


def _heavy_tailed(random: Generator, days: int) -> _Site:
    """Rates that span four orders of magnitude, partly by directory, and Pareto importance."""
    by_directory = random.normal(0, 1.4, 20)[np.arange(_PAGES) % 20]
    rates = _rates(random, _PAGES, spread=1.4) * np.exp(by_directory)
    return replace(_lasting(days), importance=1 + random.pareto(1.5, _PAGES)), _changes(random, rates[:, None], days)


def _static(random: Generator, days: int) -> _Site:
    """Seven pages in ten never change."""
    rates = 3 * _rates(random, _PAGES) * (random.random(_PAGES) >= 0.7)
    return _lasting(days), _changes(random, rates[:, None], days)


def _bursts(random: Generator, days: int) -> _Site:
    """Quiet months, then about two weeks with a change every other day."""
    start_chance, is_busy = _rates(random, _PAGES) / 6, np.zeros((_PAGES, days + 1), bool)
    for day in range(days):
        is_busy[:, day + 1] = random.random(_PAGES) < np.where(is_busy[:, day], 1 - 1 / 14, start_chance)
    return _lasting(days), _changes(random, 0.5 * is_busy[:, 1:], days)


def _drift(random: Generator, days: int) -> _Site:
    """Each log rate wanders, and forgets where it was in about a year."""
    kept, level = math.exp(-1 / 365), random.normal(0, 1.5, (_PAGES, days))
    for day in range(1, days):
        level[:, day] = kept * level[:, day - 1] + math.sqrt(1 - kept**2) * level[:, day]
    return _lasting(days), _changes(random, _TYPICAL_RATE * np.exp(level), days)


def _jumps(random: Generator, days: int) -> _Site:
    """About twice a year a page draws a new rate."""
    era = np.cumsum(random.random((_PAGES, days)) < 1 / 180, axis=1, dtype=np.int64)
    rates = _rates(random, _PAGES * (era.max() + 1)).reshape(_PAGES, -1)
    return _lasting(days), _changes(random, np.take_along_axis(rates, era, axis=1), days)


def _churn(random: Generator, days: int) -> _Site:
    """A page lasts about half a year, and a new one takes its place."""
    lives = []
    for _ in range(_PAGES):
        day = 0
        while day < days:
            lives.append((day, min(day + int(random.geometric(1 / 180)), days)))
            day = lives[-1][1]
    born, died = np.array(sorted(lives, key=lambda life: life[0])).T * DAY
    rates = np.minimum(_rates(random, len(lives)), _HIGHEST_RATE)
    counts = random.poisson(rates * (died - born) / DAY)
    changes = [np.sort(random.uniform(*life)) for life in zip(born, died, counts, strict=True)]
    return Pages(made_up_urls(len(lives)), np.ones(len(lives)), born, died), changes


def _alike(random: Generator, days: int) -> _Site:
    """One rate for all pages: there is nothing to learn."""
    return _lasting(days), _changes(random, np.full((_PAGES, 1), _TYPICAL_RATE), days)


def _bulk(random: Generator, days: int) -> _Site:
    """About once a month an edit touches most pages at once, and nothing else happens."""
    edits = np.sort(random.uniform(0, days * DAY, random.poisson(days * _TYPICAL_RATE)))
    return _lasting(days), [edits[random.random(len(edits)) < 0.8] for _ in range(_PAGES)]


def _deploys(random: Generator, days: int) -> _Site:
    """Quiet pages on a site that is deployed about weekly. A deploy edits one directory, or one time in ten all."""
    changes, directory = _changes(random, _rates(random, _PAGES)[:, None] / 20, days), np.arange(_PAGES) % 20
    for at in random.uniform(0, days * DAY, random.poisson(days / 7)):
        reached = np.ones(_PAGES, bool) if random.random() < 0.1 else directory == random.integers(20)
        for page in np.flatnonzero(reached & (random.random(_PAGES) < random.uniform(0.2, 1))):
            changes[page] = np.append(changes[page], at)
    return _lasting(days), list(map(np.sort, changes))


SITES: Mapping[str, Callable[[Generator, int], _Site]] = {
    "heavy-tailed": _heavy_tailed,
    "static": _static,
    "bursts": _bursts,
    "drift": _drift,
    "jumps": _jumps,
    "churn": _churn,
    "alike": _alike,
    "bulk": _bulk,
    "deploys": _deploys,
}


def make_site(name: str, seed: int, duration: float) -> History:
    pages, changes = SITES[name](np.random.default_rng(seed), math.ceil(duration / DAY))
    return History(replace(pages, died=np.minimum(pages.died, duration)), changes, duration, weekly(_PAGES))


def _lasting(days: int) -> Pages:
    return Pages.lasting(made_up_urls(_PAGES), days * DAY)


def _rates(random: Generator, count: int, spread: float = 1.5) -> Floats:
    return _TYPICAL_RATE * random.lognormal(0, spread, count)


def _changes(random: Generator, daily_rates: Floats, days: int) -> list[Floats]:
    """Poisson changes, from rates by page and day."""
    counts = random.poisson(np.minimum(daily_rates, _HIGHEST_RATE), (len(daily_rates), days))
    return [np.sort(np.repeat(np.arange(days), row) + random.random(row.sum())) * DAY for row in counts]
