"""A crawl's records in memory, for tests of the rules that need no database."""

from mirrorsync.scheduling import health, observations, shares
from mirrorsync.scheduling.observations import Effects, Observation
from mirrorsync.scheduling.settings import Settings
from mirrorsync.scheduling.state import Crawl, Host, Schedule


def new_crawl(**settings):
    usual = {"budget": 0.01, "host_delay": 0, "probe_probability": 0}
    return Crawl(1, "test", Settings(**usual | settings), 7, b"", started_at=0, manual=True, now=0, last_update_at=0)


class Site:
    """One host whose pages were all synced at time 0. By default each has an interval of 100 seconds a page."""

    def __init__(self, pages=20, synced=True, **settings):
        self.crawl, self.host, self.events = new_crawl(**settings), Host(1, "a.test"), []
        self.pages = [
            Schedule(n + 1, 1, 1.0, 1.0, 1.0, 0.0, last_sync_at=0.0 if synced else None) for n in range(pages)
        ]
        for page in self.pages:
            shares.enter(self.crawl, self.host, page)
        self.effects = Effects(emit=lambda kind, page, _: self.events.append((kind, page.id - 1)))

    def see(self, page, at, is_probe=False, **outcome):
        self.crawl.now = max(self.crawl.now, at)
        seen = Observation(page + 1, is_probe, at, **outcome)
        observations.heed_site(self.crawl, self.host, seen)
        stored = observations.apply(self.crawl, self.host, self.pages[page], seen, self.effects)
        if self.effects.needing_trials and not self.host.trials:
            health.draw_trials(self.crawl, self.host, self.pages, self.effects)
        self.effects.needing_trials, self.effects.trials_called_off, self.effects.outages_begun = set(), [], set()
        return stored

    def see_all(self, pages, at, **outcome):
        for page in pages:
            self.see(page, at, **outcome)

    def wait(self, page):
        return self.pages[page].fixed_at - self.crawl.now
