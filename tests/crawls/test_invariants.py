"""Any mix of requests keeps rates finite, within their bounds and on budget, and every due play within reach."""

import math
from collections import Counter

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from tests.support.ledger import assert_books_balance
from tests.support.remote import START, offset, synced

HOSTS = ["a.test", "b.test", "c.test"]
URLS = st.sampled_from([f"https://{host}/{page}" for host in HOSTS for page in range(4)])
SETTINGS = st.fixed_dictionaries(
    {},
    optional={
        "budget": st.sampled_from([1e-6, 0.002, 0.05, 50]),
        "min_interval": st.sampled_from([0.01, 60, 100]),
        "max_interval": st.sampled_from([100, 3000, 1e7]),
        "learner": st.sampled_from(["async-mirror-sync", "async-psgd-sync", "uniform"]),
        "gradient": st.sampled_from(["fitted", "probe"]),
        "probe_probability": st.sampled_from([0.01, 1]),
        "learning_rate": st.sampled_from([None, 1e-9, 1e9]),
        "host_delay": st.sampled_from([0, 5, 200]),
    },
)
OUTCOMES = st.sampled_from(
    [{"cost": 0}, {"cost": 1}, {"cost": 0.3}, {"status": 404}, {"error": "down"}, {"status": 429, "retry_after": 90}]
) | st.fixed_dictionaries({"cost": st.just(0), "moved_to": URLS})


def host_of(url):
    return url.split("/")[2]


class Crawler(RuleBasedStateMachine):
    def __init__(self, service):
        super().__init__()
        self.service, self.now, self.held = service, 0, []
        self.crawl = service.crawl(budget=0.05, probe_probability=0.01, update_every=100, burst=1000)

    @initialize(changed=SETTINGS, urls=st.lists(URLS, min_size=3))
    def begin(self, changed, urls):
        self.crawl.call("PATCH", "", **{"retention": 500, **changed})
        self.crawl.add(urls, synced_at=START)

    @rule(urls=st.lists(URLS), importance=st.sampled_from([1e-9, 1, 1e9]))
    def add(self, urls, importance):
        self.crawl.add(urls, importance=importance)

    @rule(url=URLS)
    def remove(self, url):
        self.crawl.call("POST", "/urls/remove", urls=[url])

    @rule(url=URLS, paused=st.booleans(), sync_now=st.booleans())
    def steer(self, url, paused, sync_now):
        self.crawl.call("PATCH", "/urls", urls=[{"url": url, "paused": paused, "sync_now": sync_now}])

    @rule(host=st.sampled_from(HOSTS), paused=st.booleans(), delay=st.sampled_from([None, 0, 1000]))
    def steer_host(self, host, paused, delay):
        assert self.crawl.send("PATCH", f"/hosts/{host}", paused=paused, delay=delay).status_code in (200, 404)

    @rule(changed=SETTINGS.filter(bool))
    def change_settings(self, changed):
        self.crawl.call("PATCH", **changed)

    @rule(seconds=st.sampled_from([1, 100, 5000]), seen=st.lists(st.tuples(URLS, OUTCOMES, st.booleans())))
    def wait_and_report(self, seconds, seen):
        self.now += seconds
        items = [synced(url, self.now, mode="probe" if probe else "sync", **outcome) for url, outcome, probe in seen]
        self.crawl.at(self.now).report(*items)

    @rule(outcome=OUTCOMES)
    def finish_leases(self, outcome):
        self.crawl.report(*({"lease": play["lease"], **outcome} for play in self.held))
        self.held = []

    @rule()
    def lease(self):
        was_idle = not self.crawl.call("GET")["leases_out"]
        due = [row for row in self.crawl.listed("urls") if row["next_play"]]
        due = {row["url"] for row in due if offset(row["next_play"]["due_at"]) <= self.now - 1e-3}
        plays = self.crawl.lease()
        self.held += plays
        delays = {host["host"]: host["delay"] for host in self.crawl.listed("hosts")}
        assert all(offset(play["due_at"]) <= self.now for play in plays)
        assert all(count == 1 for host, count in Counter(host_of(p["url"]) for p in plays).items() if delays[host])
        if was_idle:
            assert {url for url in due if not delays[host_of(url)]} <= {play["url"] for play in plays}

    @invariant()
    def rates_are_feasible_and_spend_what_can_be_spent(self):
        crawl, rates = self.crawl.call("GET"), {url: rate for url, rate in self.crawl.rates().items() if rate}
        assert len(rates) == crawl["active_url_count"] and all(map(math.isfinite, rates.values()))
        assert "update_failed" not in crawl["warning_codes"]
        with_probes = 1 + crawl["probe_probability"]
        budget, highest, spendable = crawl["budget"] / with_probes, 1 / crawl["min_interval"] / with_probes, 0
        for host in self.crawl.listed("hosts"):
            if own := [rate for url, rate in rates.items() if host_of(url) == host["host"]]:
                cap = 1 / host["delay"] / with_probes if host["delay"] else math.inf
                lowest = min(1 / crawl["max_interval"], highest)
                for mean in (budget / len(rates), cap / len(own)):
                    lowest = lowest if mean >= lowest * (1 + 1e-9) else min(lowest, mean / 4)
                assert lowest * (1 - 1e-6) <= min(own) <= max(own) <= highest * (1 + 1e-9)
                assert sum(own) <= cap * (1 + 1e-6)
                spendable += min(cap, highest * len(own))
        assert sum(rates.values()) == pytest.approx(min(budget, spendable), rel=1e-6)

    def teardown(self):
        assert_books_balance(self.service.database_url, self.crawl.name)


def test_any_mix_of_requests(any_service):
    # Shrinking a failure would take many minutes of requests.
    quick = settings(max_examples=20, stateful_step_count=25, phases=[Phase.generate])
    run_state_machine_as_test(lambda: Crawler(any_service), settings=quick)
