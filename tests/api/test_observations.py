import pytest

from tests.support.remote import START, offset, pages, synced

PAGE = "https://example.test/a"


@pytest.fixture
def crawl(any_service):
    crawl = any_service.crawl(budget=0.01, max_cost=3, update_every="1d")
    crawl.add([PAGE])
    crawl.at(1000).report(synced(PAGE, 0, fingerprint="old", etag='"1"', last_modified="Monday"))
    return crawl


def last(crawl):
    return crawl.listed("observations", url=PAGE)[-1]


@pytest.mark.parametrize(
    ("fields", "cost"),
    [
        ({"cost": 0.5, "fingerprint": "new"}, 0.5),
        ({"fingerprint": "new", "etag": '"1"'}, 3),
        ({"fingerprint": "old", "etag": '"2"'}, 0),
        ({"status": 304}, 0),
        ({"etag": '"1"'}, 0),
        ({"status": 200}, None),
    ],
)
def test_what_a_sync_costs(crawl, fields, cost):
    crawl.report(synced(PAGE, 40, **fields))
    assert (last(crawl)["cost"], last(crawl)["age"]) == (cost, None if cost is None else 40)
    assert offset(crawl.url(PAGE)["next_sync_at"]) == 140


def test_a_first_fetch_teaches_nothing(crawl):
    assert (last(crawl)["cost"], last(crawl)["age"]) == (None, None)


@pytest.mark.parametrize(
    "fields", [{"status": 503}, {"error": "timed out"}, {"status": 404, "cost": 1}, {"status": 302}]
)
def test_a_failed_fetch_is_no_sync(crawl, fields):
    crawl.report(synced(PAGE, 40, **fields))
    assert (last(crawl)["failed"], last(crawl)["cost"], offset(crawl.url(PAGE)["last_sync_at"])) == (True, None, 0)


def test_a_probe_and_a_bare_sync_keep_what_is_stored(crawl):
    crawl.report(synced(PAGE, 10, mode="probe", fingerprint="new", etag='"2"'), synced(PAGE, 20, cost=0))
    (play,) = crawl.lease()
    assert (play["fingerprint"], play["etag"], play["last_modified"]) == ("old", '"1"', "Monday")
    assert [row["age"] for row in crawl.listed("observations")] == [None, 10, 20]


def test_items_count_in_time_order(crawl):
    crawl.report(*(synced(PAGE, at, fingerprint=text) for at, text in [(30, "b"), (10, "old"), (20, "b")]))
    assert [row["cost"] for row in crawl.listed("observations", url=PAGE, limit=2)] == [None, 0, 3, 0]


def test_a_late_item_is_kept_and_rewinds_nothing(crawl):
    crawl.report(synced(PAGE, 50, fingerprint="new"))
    assert crawl.report(synced(PAGE, 20, fingerprint="older", cost=1))["accepted"] == 1
    assert (offset(crawl.url(PAGE)["last_sync_at"]), crawl.lease()[0]["fingerprint"]) == (50, "new")
    assert [offset(row["observed_at"]) for row in crawl.listed("observations", url=PAGE, order="newest")] == [50, 20, 0]


def test_duplicates_count_once_within_and_across_batches(crawl):
    item, probe = synced(PAGE, 5.000001, cost=1), synced(PAGE, 5.000001, cost=1, mode="probe")
    assert crawl.report(item, item, probe) == {"accepted": 2, "duplicate": 1, "added": 0, "rejected": []}
    assert crawl.report(item | {"observed_at": last(crawl)["observed_at"]}, probe)["duplicate"] == 2


def test_a_lease_counts_once_whenever_it_is_sent_again(crawl):
    item = {"lease": crawl.lease()[0]["lease"], "cost": 1}
    assert crawl.report(item, item)["accepted"] == 1
    assert crawl.report(synced(PAGE, 1000, cost=1))["duplicate"] == 1
    crawl.at(2000).finish(crawl.lease(), cost=0)
    assert crawl.at(5000).report(item)["duplicate"] == 1


def test_a_worker_whose_clock_runs_ahead_does_not_make_others_spin(crawl):
    crawl.finish(crawl.lease(), cost=0, observed_at=START + 1290)
    crawl.at(1100).finish(crawl.lease(), cost=0)
    assert not crawl.lease()


def test_the_feed_holds_the_syncs_that_found_a_change(any_service):
    crawl, urls = any_service.crawl().at(100), pages(5)
    crawl.add(urls, synced_at=START, metadata={"index": "docs"})
    crawl.report(*(synced(url, 1, cost=1) for url in urls[:3]), synced(urls[3], 1, cost=0))
    crawl.report(synced(urls[4], 1, cost=1, mode="probe"))
    assert [(row["url"], row["metadata"]) for row in crawl.listed("changes", limit=2)] == [
        (url, {"index": "docs"}) for url in urls[:3]
    ]
    resume = crawl.call("GET", "/changes")["resume_cursor"]
    assert crawl.listed("changes", cursor=resume) == []
    crawl.report(synced(urls[4], 0.5, cost=1))
    assert [row["url"] for row in crawl.listed("changes", cursor=resume)] == [urls[4]]
