"""A crawl's settings, in seconds and fetches a second. None leaves the choice to the service."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from mirrorsync.learning.learner import Algorithm, Gradient, Learner
from mirrorsync.units import DAY, say_duration, whole_microseconds

LEAST_BURST = 30


@dataclass(frozen=True)
class Settings:
    budget: float
    min_interval: float = 60.0
    max_interval: float = 90 * DAY
    learner: Algorithm = "async-mirror-sync"
    gradient: Gradient = "fitted"
    probe_probability: float | None = None
    learning_rate: float | None = None
    update_every: float | None = None
    update_at: Sequence[float] | None = None
    max_cost: float = 1.0
    host_delay: float = 1.0
    host_concurrency: int = 1
    burst: float | Literal["pass"] | None = None
    lease_duration: float = 300.0
    retention: float = 90 * DAY
    follow: Sequence[str] = ()
    exclude: Sequence[str] = ()
    depth: int | None = None
    max_urls: int = 100_000
    metadata: str | None = None
    """A JSON object for workers, which the service does not read."""

    @cached_property
    def epsilon(self) -> float:
        """The probe probability in force."""
        if self.learner == "uniform":
            return 0.0
        if self.probe_probability is None:
            return 0.05 if self.gradient == "probe" else 0.01
        return self.probe_probability

    @cached_property
    def sync_budget(self) -> float:
        """B/(1+ε): what the rates add up to."""
        return self.budget / (1 + self.epsilon)

    @property
    def default_burst(self) -> float:
        return max(60 * self.budget, LEAST_BURST)

    @property
    def uses_probe_gradient(self) -> bool:
        return self.gradient == "probe" and self.learner != "uniform"

    @property
    def is_baseline(self) -> bool:
        """Round robin and the paper's algorithm play as they are defined, so signals and edits move no sync."""
        return self.learner == "uniform" or self.gradient == "probe"

    def placement(self) -> tuple[object, ...]:
        """The settings that stored rates, due times and queues depend on."""
        limits = self.min_interval, self.max_interval, self.host_delay, self.host_concurrency
        return self.budget, self.epsilon, self.learner == "uniform", *limits

    def make_learner(self) -> Learner:
        return Learner(self.learner, self.learning_rate, self.epsilon, self.max_cost)

    def automatic_period(self, urls: int) -> float:
        return min(max(urls / self.budget / 7, 5.0), DAY)

    def update_after(self, time: float, started_at: float, urls: int) -> float | None:
        """The first time of the schedule S that is later than `time`, if there is one."""
        if self.update_at is not None:
            place = bisect_right(self.update_at, time)
            return self.update_at[place] if place < len(self.update_at) else None
        if self.update_every is None:
            return whole_microseconds(time + self.automatic_period(urls))
        periods = math.floor((time - started_at + 1e-6) / self.update_every) + 1
        return whole_microseconds(started_at + periods * self.update_every)

    def contradiction(self) -> tuple[str, str] | None:
        """A field that cannot stand with the others, and how to mend it."""
        if self.min_interval > self.max_interval:
            shortest, longest = say_duration(self.min_interval), say_duration(self.max_interval)
            return "min_interval", f"({shortest}) is above max_interval ({longest}); lower it, or raise max_interval"
        if self.update_every is not None and self.update_at is not None:
            return "update_at", "cannot be given with update_every; leave one out"
        if self.uses_probe_gradient and self.epsilon < 1e-6:
            return "probe_probability", 'must be 0.000001 or more with the "probe" gradient; raise it, or use "fitted"'
        return None
