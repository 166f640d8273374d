"""Workers that take leases in turn. They share the crawl's manual clock, so a run can be repeated exactly."""

import math
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from mirrorsim.copies import Copies, Learned
from mirrorsim.driver.audit import Audit
from mirrorsim.driver.crawl import EPOCH, Crawl, seconds
from mirrorsim.worlds.world import Round
from mirrorsync.addresses import host_of
from mirrorsync.client.shapes import LeasedPlay
from mirrorsync.learning.plays import Plays

# In mean intervals.
_LEASE_DURATION, _SLOW_FETCH = 0.25, 0.1
_CRASH_CHANCE = 0.1
_POLLS_AN_INTERVAL = 50
"""A play waits half a poll on average, and its URL's rate loses that: 1% here."""
_BATCH = 1000


@dataclass(frozen=True)
class FleetOptions:
    """How many workers a fleet has, and how many of them are slow or crash."""

    workers: int
    slow: int = 0
    crashing: int = 0
    host_delay: float | None = None
    """For the host with the most URLs."""


@dataclass
class _Worker:
    name: str
    is_slow: bool
    crashes: bool
    free_at: float = 0.0
    leased: list[tuple[LeasedPlay, float]] = field(default_factory=list)
    """Each play with the time of its fetch."""


class Fleet:
    def __init__(self, crawl: Crawl, options: FleetOptions, seed: int) -> None:
        self._crawl, self._options, self._copies = crawl, options, Copies(crawl.world)
        self._random = np.random.default_rng([seed, options.workers])
        self._mean_interval = crawl.world.population / crawl.settings.budget
        self._workers = deque(
            _Worker(f"worker-{number + 1}", number < options.slow, number >= options.workers - options.crashing)
            for number in range(options.workers)
        )
        [(largest_host, _)] = Counter(map(host_of, crawl.world.pages.urls)).most_common(1)
        self.audit = Audit(None if options.host_delay is None else largest_host)

    def run(self, on_progress: Callable[[float], None] = lambda now: None) -> Learned:
        crawl = self._crawl
        # The default burst, a minute of budget, assumes workers that ask every few seconds.
        burst = max(30, _LEASE_DURATION * crawl.world.population)
        crawl.client.change_crawl(crawl.name, lease_duration=_LEASE_DURATION * self._mean_interval, burst=burst)
        for each in crawl.rounds():
            if each.start == 0 and self.audit.capped_host:
                crawl.client.change_host(crawl.name, self.audit.capped_host, delay=self._options.host_delay)
            self._work(each)
            on_progress(each.end)
        return self._copies.learned(crawl.rates())

    def _work(self, this: Round) -> None:
        removed = {self._crawl.world.pages.urls[arm] for arm in this.removed}
        for worker in self._workers:
            worker.leased = [(play, at) for play, at in worker.leased if play["url"] not in removed]
        rates, now = self._crawl.rates(), this.start
        poll = float(rates.sum() / (rates @ rates)) / _POLLS_AN_INTERVAL
        while now < this.cutoff:
            self._crawl.set_clock(now)
            self._report(now)
            next_due_at = self._lease(now)
            self._report(now)
            next_free_at = min((each.free_at for each in self._workers if each.free_at > now), default=math.inf)
            now = math.ceil(max(now + poll, min(next_due_at, next_free_at, this.end)) * 1e6) / 1e6

    def _lease(self, now: float) -> float:
        """Idle workers ask in turn until one gets less than a full batch. Gives the time to ask again."""
        for _ in range(len(self._workers)):
            self._workers.rotate(-1)
            if (worker := self._workers[-1]).free_at <= now:
                answer = self._crawl.client.lease(self._crawl.name, _BATCH, worker=worker.name)
                if answer["plays"]:
                    self._take(worker, answer["plays"], now)
                if len(answer["plays"]) < _BATCH:
                    return now if answer["next_due_at"] is None else seconds(answer["next_due_at"])
        return math.inf

    def _take(self, worker: _Worker, plays: list[LeasedPlay], now: float) -> None:
        self.audit.leased(plays, now)
        if worker.crashes and self._random.random() < _CRASH_CHANCE:
            self.audit.abandoned += len(plays)
            worker.free_at = now + _LEASE_DURATION * self._mean_interval
            return
        fetched_at = now + worker.is_slow * _SLOW_FETCH * self._mean_interval * self._random.random(len(plays))
        worker.leased, worker.free_at = list(zip(plays, fetched_at.tolist(), strict=True)), float(fetched_at.max())

    def _report(self, now: float) -> None:
        for worker in self._workers:
            if worker.leased and worker.free_at <= now:
                plays, times = zip(*worker.leased, strict=True)
                arms = np.array([self._crawl.arm_of[play["url"]] for play in plays])
                is_probe = np.array([play["mode"] == "probe" for play in plays])
                _, costs = self._copies.fetch(Plays(arms, np.array(times), is_probe))
                self._crawl.report(
                    [
                        {"lease": play["lease"], "observed_at": EPOCH + at, "cost": cost}
                        for (play, at), cost in zip(worker.leased, costs.tolist(), strict=True)
                    ]
                )
                self.audit.reported(plays)
                worker.leased = []
