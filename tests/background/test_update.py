import time

import pytest

from mirrorsync.background import learn, retention, update
from mirrorsync.server import running
from tests.support.ledger import assert_books_balance, query
from tests.support.remote import START, RemoteService, offset, pages, synced
from tests.support.waiting import eventually


@pytest.fixture
def small_batches(monkeypatch, database_url):
    """A service in which a few hundred URLs take the paths of a few million."""
    monkeypatch.setattr("mirrorsync.crawls.repair._ALWAYS_AT_ONCE", 0)
    monkeypatch.setattr("mirrorsync.crawls.repair.ONE_TRANSACTION", 0)
    monkeypatch.setattr("mirrorsync.background.repair.ONE_TRANSACTION", 0)
    monkeypatch.setattr("mirrorsync.background.repair._SURVEY_BATCH", 70)
    monkeypatch.setattr("mirrorsync.background.repair._SWEEP_BATCH", 40)
    for name, value in {"WINDOW": 500, "_READ_BATCH": 90}.items():
        monkeypatch.setattr(update, name, value)
    monkeypatch.setattr(learn, "SLICE", 64)
    monkeypatch.setattr(retention, "_BATCH", 50)
    with running(database_url) as address:
        yield RemoteService(address, database_url)


@pytest.mark.parametrize("gradient", ["fitted", "probe"])
def test_slices_and_windows_keep_the_budget_the_caps_and_the_count(small_batches, gradient):
    settings = {"host_delay": 10, "min_interval": 20, "update_every": 1000, "probe_probability": 0.25, "retention": 0}
    crawl = small_batches.crawl(budget=1.25, gradient=gradient, **settings)
    crawl.add(pages(150, "capped.test") + pages(150), synced_at=START)
    crawl.follow_plan(1000, 4, lambda url, at: int(url.endswith("0") and int(at * 1e3) % 2))
    capped, *others = crawl.listed("hosts")
    assert (capped["rate"], sum(crawl.rates().values())) == (pytest.approx(0.08, rel=0.2), pytest.approx(1))
    assert capped["rate"] <= 0.08 * (1 + 1e-9) and len({host["rate"] for host in others}) > 10
    updates = crawl.listed("updates")
    assert [each["samples"] for each in updates] == [each["fetches"] for each in updates]
    assert crawl.listed("observations") == []
    assert_books_balance(small_batches.database_url, crawl.name)


def test_a_large_crawl_is_rescaled_at_once_and_repaired_by_the_next_update(small_batches):
    crawl = small_batches.crawl(budget=0.001, update_every=300, burst=1000)
    crawl.add(pages(300), synced_at=START)
    crawl.call("PATCH", budget=1)
    assert sum(crawl.rates().values()) == pytest.approx(1)
    assert len(crawl.listed("schedule", until=START + 300)) == len(crawl.at(300).lease(1000)) == 300


def test_on_the_real_clock_a_repair_does_not_wait_for_the_update(small_batches):
    crawl = small_batches.crawl(manual_clock=None, budget=1e-6, update_every="30d", burst=1000)
    crawl.add(pages(100), synced_at=time.time() - 3600)
    crawl.call("PATCH", budget=1)
    leased = set()
    eventually(lambda: leased.update(play["url"] for play in crawl.lease(wait=1)) or len(leased) == 100)
    assert crawl.listed("updates") == []


def test_a_failing_update_shows_in_its_warnings_and_stops_no_other_crawl(database_url):
    with running(database_url) as address:
        service = RemoteService(address)
        broken, sound = (service.crawl(manual_clock=None, update_every=0.2) for _ in range(2))
        of_broken = "crawl_id = (SELECT crawl_id FROM crawl_names WHERE name = ?)"
        query(database_url, f"UPDATE updaters SET prior = ? WHERE {of_broken}", b"damaged", broken.name)
        eventually(lambda: "update failed" in broken.warnings())
        ran = len(sound.listed("updates"))
        eventually(lambda: len(sound.listed("updates")) > ran + 1)
        broken.add(pages(1))
        assert broken.lease()
        query(database_url, f"UPDATE updaters SET prior = ?, held_until = 0 WHERE {of_broken}", b"", broken.name)
        eventually(lambda: "update failed" not in broken.warnings())


def test_the_papers_estimator_moves_two_urls_as_worked_by_hand(service):
    settings = {"gradient": "probe", "probe_probability": 0.5, "learning_rate": 1.0, "min_interval": 0.1}
    crawl, (probed, other) = service.crawl(budget=3, update_every=10, **settings), pages(2)
    crawl.add([probed, other])
    crawl.at(5).report(synced(probed, 0), synced(other, 0), synced(probed, 0.5, mode="probe", cost=0.25))
    crawl.report(synced(probed, 1, cost=1), synced(other, 1, cost=1))
    # The sample is 1·(0.25 − 1)/0.5, and g is half of it. 1/(1 − 0.75 + μ) + 1/(1 + μ) = 2 at μ = 1/2.
    assert crawl.at(10).rates() == pytest.approx({probed: 4 / 3, other: 2 / 3})
    assert offset(crawl.url(other)["next_sync_at"]) == 10
    # The stitched intervals give no sample, so the next update has nothing to step on.
    crawl.report(synced(probed, 10, cost=1), synced(other, 10, cost=1))
    assert crawl.at(20).listed("updates")[-1]["urls"] == 0
