"""A crawler that reads the plan up to each update, and makes every play on time."""

from collections.abc import Callable

import numpy as np

from mirrorsim.copies import Copies, Learned
from mirrorsim.driver.crawl import EPOCH, Crawl, seconds
from mirrorsync.learning.plays import Plays


def follow_plan(crawl: Crawl, on_progress: Callable[[float], None] = lambda now: None) -> Learned:
    copies = Copies(crawl.world)
    for each in crawl.rounds():
        plan = crawl.client.schedule(crawl.name, until=EPOCH + each.cutoff, page_size=10_000)
        # The sort is stable, and the plan has each URL's plays in time order.
        plays = sorted(plan, key=lambda play: crawl.arm_of[play["url"]])
        at = np.maximum([seconds(play["due_at"]) for play in plays], each.start)
        arms = np.array([crawl.arm_of[play["url"]] for play in plays], np.int64)
        _, costs = copies.fetch(Plays(arms, at, np.array([play["mode"] == "probe" for play in plays], bool)))
        crawl.set_clock(each.cutoff)
        crawl.report(
            [
                {"url": play["url"], "mode": play["mode"], "observed_at": EPOCH + time, "cost": cost}
                for play, time, cost in zip(plays, at.tolist(), costs.tolist(), strict=True)
            ]
        )
        on_progress(each.end)
    return copies.learned(crawl.rates())
