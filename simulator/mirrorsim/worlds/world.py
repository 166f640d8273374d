"""A world is a simulated site: its URLs, what a fetch of each sees, and what stale copies cost."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mirrorsim.worlds.sitemaps import Sitemap
from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.learner import Algorithm, Gradient
from mirrorsync.scheduling.settings import Settings

REPORTING_TIME = 1e-3
"""A round stops this long before its update, so that its samples are reported in time."""


@dataclass(frozen=True)
class Pages:
    """One entry an arm, in order of birth. The crawler holds a fresh copy of each at its birth."""

    urls: Sequence[str]
    importance: Floats
    born: Floats
    died: Floats

    @classmethod
    def lasting(cls, urls: Sequence[str], duration: float) -> Self:
        return cls(urls, np.ones(len(urls)), np.zeros(len(urls)), np.full(len(urls), float(duration)))

    @property
    def lifetimes(self) -> Floats:
        return self.died - self.born


@dataclass(frozen=True)
class Round:
    """The time from one update to the next, and the arms that come and go as it starts."""

    start: float
    end: float
    added: Integers
    removed: Integers

    @property
    def cutoff(self) -> float:
        return self.end - REPORTING_TIME


class World(ABC):
    def __init__(self, pages: Pages, duration: float, settings: Settings) -> None:
        self.pages, self.duration, self.settings = pages, duration, settings
        self.size = len(pages.urls)
        self.population = float(pages.lifetimes.sum() / duration)
        """How many pages exist at a time, on average."""
        self.sitemap: Sitemap | None = None

    @abstractmethod
    def cost(self, arms: Integers, synced: Floats, at: Floats) -> Floats:
        """What a fetch at `at` sees of a copy from `synced`."""

    @abstractmethod
    def accrued(self, arms: Integers, synced: Floats, until: Floats) -> Floats:
        """The integral of that cost, from `synced` to `until`."""

    @abstractmethod
    def accrued_at_intervals(self, intervals: Floats) -> Floats:
        """By arm and ascending interval: what a lifetime of evenly spaced syncs accrues, on average over all phases."""

    def settings_for(self, learner: Algorithm, gradient: Gradient) -> Settings:
        """The world's own settings for one of the service's learners."""
        return replace(self.settings, learner=learner, gradient=gradient)

    def staleness(self, accrued: Floats) -> float:
        """The mean cost over time and URLs, by importance. With costs of 0 or 1, the share of time spent stale."""
        return float(self.pages.importance @ accrued / (self.pages.importance @ self.pages.lifetimes))

    def spent(self, fetches: float, budget: float) -> float:
        return fetches / (budget * self.duration)

    def update_period(self, settings: Settings) -> float:
        return settings.update_every or max(round(settings.automatic_period(round(self.population))), 1)

    def rounds(self, settings: Settings) -> Iterator[Round]:
        period, present = self.update_period(settings), np.zeros(self.size, bool)
        for number in range(int(np.ceil((self.duration - 2 * REPORTING_TIME) / period))):
            start = number * period
            alive = (self.pages.born <= start) & (start < self.pages.died)
            added, removed = np.flatnonzero(alive & ~present), np.flatnonzero(present & ~alive)
            yield Round(start, min((number + 1) * period, self.duration), added, removed)
            present = alive


def made_up_urls(count: int) -> list[str]:
    """Dealt out over four hosts of five directories each, under a domain that is reserved for tests."""
    return [f"https://site{arm % 4}.test/section{arm % 20 // 4}/page{arm}" for arm in range(count)]
