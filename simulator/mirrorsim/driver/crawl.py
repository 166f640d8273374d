"""A crawl that mirrors a world, in the simulator's terms: arms for URLs, and seconds since the start for times."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

import numpy as np

from mirrorsim.errors import SimulatorError
from mirrorsim.worlds.world import Round, World
from mirrorsync.client import Client, shapes
from mirrorsync.learning.arrays import Floats
from mirrorsync.scheduling.settings import Settings

EPOCH = 1_704_067_200.0  # 2024-01-01T00:00:00Z


def seconds(stamp: str) -> float:
    return datetime.fromisoformat(stamp).timestamp() - EPOCH


class Crawl:
    def __init__(self, client: Client, name: str, world: World, settings: Settings, seed: int) -> None:
        """Creates the crawl, with no URLs yet and no host limits."""
        self.client, self.name, self.world, self.settings = client, name, world, settings
        self.arm_of = {url: arm for arm, url in enumerate(world.pages.urls)}
        self._now = 0.0
        client.put_crawl(
            name,
            budget=settings.budget,
            min_interval=settings.min_interval,
            max_interval=settings.max_interval,
            learner=settings.learner,
            gradient=settings.gradient,
            probe_probability=settings.probe_probability,
            learning_rate=settings.learning_rate,
            update_every=world.update_period(settings),
            max_cost=settings.max_cost,
            host_delay=0,
            seed=seed,
            manual_clock=EPOCH,
        )

    def rounds(self) -> Iterator[Round]:
        """Adds and removes URLs before each round, and moves the clock to the update after it."""
        pages = self.world.pages
        for each in self.world.rounds(self.settings):
            if len(each.removed):
                require_accepted(
                    self.client.remove_urls(self.name, [pages.urls[arm] for arm in each.removed])["rejected"]
                )
            if len(each.added):
                urls: list[shapes.NewUrl] = [
                    {"url": pages.urls[arm], "importance": pages.importance[arm], "synced_at": EPOCH + pages.born[arm]}
                    for arm in each.added
                ]
                require_accepted(self.client.add_urls(self.name, urls)["rejected"])
            yield each
            self.set_clock(each.end)

    def set_clock(self, now: float) -> None:
        if now > self._now:
            self.client.set_clock(self.name, EPOCH + now)
            self._now = now

    def report(self, observations: Sequence[shapes.Observation]) -> None:
        if observations:
            require_accepted(self.client.report(self.name, observations)["rejected"])

    def rates(self) -> Floats:
        rates = np.zeros(self.world.size)
        for row in self.client.urls(self.name, page_size=10_000):
            rates[self.arm_of[row["url"]]] = row["rate"]
        return rates


def require_accepted(rejections: Iterable[shapes.Rejection]) -> None:
    for rejection in rejections:
        raise SimulatorError(f"the service rejected an item: {rejection['message']}")
