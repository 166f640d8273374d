"""Every fingerprint of a site changes though nobody has edited it. Each such change is worth one sweep and no more."""

import pytest

from tests.support.remote import pages

HOUR, DAY, WEEK = 3600, 86_400, 604_800
SITE, OTHER = pages(60, "a.test"), pages(60, "b.test")


class Sites:
    """Two sites that have been quiet for three weeks, with a fetch for each page a week."""

    def __init__(self, service):
        self.crawl = service.crawl(budget="120/week", burst="pass", update_every="3d")
        self.crawl.add(SITE + OTHER)
        self.crawl.work(0, 3 * WEEK, 3 * DAY, lambda url: {"status": 200, "fingerprint": url})
        self.now, self.rounds, self.saved = 3 * WEEK, [], []

    def work(self, seconds, step, fingerprint):
        """`fingerprint` gives those of the first site. The other's stay as they are."""

        def outcome(url):
            return {"status": 200, "fingerprint": fingerprint(url) if url in SITE else url}

        for _ in range(seconds // step):
            self.now += step
            self.rounds.append((self.now, self.crawl.work(self.now, self.now, step, outcome)))
            self.saved.append(self.crawl.call("GET")["saved"])

    def sweeps(self):
        return sum(len(set(fetched) & set(SITE)) > len(SITE) / 2 for _, fetched in self.rounds)

    def by_week(self, urls):
        weeks = [[], [], [], []]
        for now, fetched in self.rounds:
            weeks[(now - 1) // WEEK - 3] += [url for url in fetched if url in urls]
        return weeks

    def assert_recovered(self, changes):
        site, other = self.by_week(SITE), self.by_week(OTHER)
        assert 1 <= self.sweeps() <= changes
        assert sum(map(len, site)) <= (4 + changes) * len(SITE)
        assert min(self.saved) > 30 and min(self.saved[-7:]) > 120
        assert min(map(len, other)) >= len(OTHER) / 2
        assert set(other[0] + other[1]) == set(other[2] + other[3]) == set(OTHER)


@pytest.mark.parametrize("differs_at_every_fetch", [False, True])
def test_an_hour_of_error_pages_costs_two_sweeps_and_starves_no_other_host(service, differs_at_every_fetch):
    sites = Sites(service)
    sites.now += DAY - HOUR
    sites.work(HOUR, 300, lambda url: f"error {sites.now * differs_at_every_fetch}")
    assert sites.sweeps() == 1
    sites.work(27 * DAY, DAY, lambda url: url)
    sites.assert_recovered(changes=2)


def test_a_new_fingerprint_rule_costs_one_sweep_and_starves_no_other_host(service):
    sites = Sites(service)
    sites.work(2 * DAY, 6 * HOUR, lambda url: f"new {url}")
    assert sites.sweeps() == 1
    sites.work(26 * DAY, DAY, lambda url: f"new {url}")
    sites.assert_recovered(changes=1)
