"""One worker that asks for leases at fixed times, as under cron. It reads the site's sitemap when it is told to."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from mirrorsim.copies import Copies, Learned
from mirrorsim.driver.crawl import EPOCH, Crawl, require_accepted
from mirrorsim.worlds.sitemaps import Sitemap
from mirrorsync.addresses import host_of
from mirrorsync.client import shapes
from mirrorsync.learning.plays import Plays

_BATCH = 10_000


class PeriodicWorker:
    def __init__(self, crawl: Crawl, ask_every: float, sitemap: Sitemap | None) -> None:
        self._crawl, self._ask_every, self._sitemap = crawl, ask_every, sitemap
        self._copies = Copies(crawl.world)
        self.reads = 0
        """Of the sitemap. They count among the fetches."""
        two_runs = 2 * ask_every * crawl.settings.budget
        crawl.client.change_crawl(crawl.name, burst="pass" if two_runs < crawl.world.population else two_runs + 30)

    def run(self, on_progress: Callable[[float], None] = lambda now: None) -> Learned:
        crawl, every = self._crawl, self._ask_every
        if self._sitemap:
            address = f"https://{host_of(crawl.world.pages.urls[0])}/sitemap.xml"
            require_accepted(crawl.client.add_sources(crawl.name, [address])["rejected"])
        for each in crawl.rounds():
            for number in range(math.ceil(each.start / every), math.ceil(each.end / every)):
                self._work(number * every)
            on_progress(each.end)
        outcome = self._copies.outcome()
        return Learned(outcome.staleness, outcome.fetches + self.reads, crawl.rates())

    def _work(self, now: float) -> None:
        """Makes every play that is due. A new version of the sitemap can make more plays due at once."""
        crawl, may_be_more = self._crawl, True
        crawl.set_clock(now)
        while may_be_more:
            plays = crawl.client.lease(crawl.name, _BATCH, sources=self._sitemap is not None)["plays"]
            reads = [self._read(play, now) for play in plays if play["mode"] == "list"]
            crawl.report(reads + self._fetch([play for play in plays if play["mode"] != "list"], now))
            may_be_more = len(plays) == _BATCH or any(read["status"] == 200 for read in reads)

    def _fetch(self, plays: Sequence[shapes.LeasedPlay], now: float) -> list[shapes.Observation]:
        if not plays:
            return []
        arms = np.array([self._crawl.arm_of[play["url"]] for play in plays])
        is_probe = np.array([play["mode"] == "probe" for play in plays])
        _, costs = self._copies.fetch(Plays(arms, np.full(len(arms), now), is_probe))
        return [{"lease": play["lease"], "cost": cost} for play, cost in zip(plays, costs.tolist(), strict=True)]

    def _read(self, play: shapes.LeasedPlay, now: float) -> shapes.Observation:
        assert self._sitemap is not None
        self.reads += 1
        crawl, pages, etag = self._crawl, self._crawl.world.pages, f'"{self._sitemap.version(now)}"'
        if play["etag"] == etag:
            return {"lease": play["lease"], "status": 304}
        dates = self._sitemap.dates(now).tolist()
        listed: list[str | shapes.ListedUrl] = [
            pages.urls[arm] if math.isnan(dates[arm]) else {"url": pages.urls[arm], "modified_at": EPOCH + dates[arm]}
            for arm in np.flatnonzero((pages.born <= now) & (now < pages.died)).tolist()
        ]
        require_accepted(crawl.client.send_listing(crawl.name, play["lease"], listed)["rejected"])
        return {"lease": play["lease"], "status": 200, "etag": etag}
