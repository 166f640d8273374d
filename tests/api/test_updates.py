import time

import pytest

from tests.support.remote import START, offset, pages, synced
from tests.support.waiting import eventually

BUSY, QUIET = pages(5, "busy.test"), pages(15, "quiet.test")


def half_of_the_busy_fetches_find_a_change(url, at):
    return int(url in BUSY and int(at * 1e3) % 2)


def learned(service, **settings):
    crawl = service.crawl(budget=0.2, min_interval=1, max_interval=1000, update_every=200, **settings)
    crawl.add(BUSY + QUIET, synced_at=START)
    crawl.follow_plan(200, 12, half_of_the_busy_fetches_find_a_change)
    return crawl


@pytest.mark.parametrize("learner", ["async-mirror-sync", "async-psgd-sync"])
def test_the_budget_moves_to_the_pages_that_change(any_service, learner):
    rates = learned(any_service, learner=learner).rates()
    assert min(rates[url] for url in BUSY) > 2 * max(rates[url] for url in QUIET)
    assert sum(rates.values()) == pytest.approx(0.2)


def test_round_robin_never_probes_or_moves(service):
    crawl = learned(service, learner="uniform", probe_probability=0.5)
    assert list(crawl.rates().values()) == pytest.approx([0.01] * 20)
    assert {row["mode"] for row in crawl.listed("observations")} == {"sync"}


def test_switching_to_round_robin_evens_the_rates(service):
    crawl = learned(service)
    crawl.call("PATCH", learner="uniform")
    assert list(crawl.rates().values()) == pytest.approx([0.01] * 20)


def test_an_update_says_what_it_used(any_service):
    crawl = learned(any_service)
    updates = crawl.listed("updates", limit=5)
    assert [offset(update["ran_at"]) for update in updates] == [200 * (n + 1) for n in range(12)]
    assert sum(update["samples"] for update in updates) == len(crawl.listed("observations"))
    assert updates[0]["urls"] == 20 and updates[0]["seconds"] > 0


def test_missed_update_times_make_one_update(service):
    crawl = service.crawl(update_at=[START + 30, START + 10, START + 20, START + 90]).at(35)
    assert (len(crawl.listed("updates")), offset(crawl.call("GET")["next_update_at"])) == (1, 90)
    assert crawl.at(90).call("GET")["next_update_at"] is None


@pytest.mark.parametrize(("urls", "period"), [(0, 5), (700, 100)])
def test_the_automatic_period_is_a_seventh_of_the_mean_interval(service, urls, period):
    crawl = service.crawl()
    crawl.add(pages(urls))
    assert offset(crawl.call("GET")["next_update_at"]) == period


@pytest.mark.parametrize("gradient", ["fitted", "probe"])
@pytest.mark.parametrize("urls", [0, 1, 6])
def test_no_urls_one_url_and_costs_of_zero_work(any_service, gradient, urls):
    crawl = any_service.crawl(budget=0.105, min_interval=1, update_every=300, gradient=gradient, probe_probability=0.05)
    crawl.add(pages(urls))
    crawl.follow_plan(300, 5, lambda url, at: 0)
    assert sum(crawl.rates().values()) == pytest.approx(0.1 if urls else 0)
    assert not crawl.warnings()


def test_a_url_alone_waits_for_a_second(any_service):
    crawl, (first, second) = any_service.crawl(budget=0.02, min_interval=1, update_every=100), pages(2)
    crawl.add([first, second], synced_at=START)
    crawl.at(90).report(synced(first, 90, cost=0))
    assert crawl.at(100).rates() == {first: 0.01, second: 0.01}
    crawl.report(synced(second, 100, cost=1))
    assert crawl.at(200).rates()[first] != 0.01
    assert [(update["urls"], update["samples"]) for update in crawl.listed("updates")] == [(0, 1), (2, 1)]


def test_a_change_of_importance_needs_no_new_sample(service):
    crawl = learned(service)
    before = crawl.rates()
    crawl.change(BUSY[0], importance=10)
    crawl.change(BUSY[1], importance=0.1)
    after = crawl.at(2600).rates()
    assert after[BUSY[0]] > before[BUSY[0]] and after[BUSY[1]] < before[BUSY[1]]


def test_retention_drops_only_what_an_update_has_used(any_service):
    crawl = any_service.crawl(retention=100, update_every=1000)
    crawl.add(pages(2), synced_at=START)
    crawl.at(999).report(*(synced(url, at, cost=1) for url in pages(2) for at in (10, 950)))
    assert len(crawl.listed("observations")) == 4
    assert [offset(row["observed_at"]) for row in crawl.at(1000).listed("observations")] == [950, 950]
    assert crawl.listed("updates")[0]["samples"] == 4


def test_updates_run_on_the_real_clock_with_no_request(any_service):
    crawl, now = any_service.crawl(manual_clock=None, budget=0.002, update_every=0.3), time.time() - START
    crawl.add(pages(2), synced_at=START + now - 1000)
    crawl.report(*(synced(url, now, cost=cost) for cost, url in enumerate(pages(2))))
    eventually(lambda: any(update["samples"] == 2 for update in crawl.listed("updates")))
    assert len(set(crawl.rates().values())) == 2
    crawl.call("DELETE")
