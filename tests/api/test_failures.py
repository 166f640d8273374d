import pytest

from tests.support.ledger import assert_books_balance
from tests.support.remote import START, offset, pages, synced

OLD, NEW, OTHER = "https://old.test/a", "https://new.test/a", "https://other.test/"


def wait_after_failure(crawl, url, now):
    crawl.at(now).report(synced(url, now, status=403))
    return offset(crawl.url(url)["next_sync_at"]) - now


def test_backoff_doubles_up_to_max_interval_and_success_clears_it(any_service):
    crawl = any_service.crawl(max_interval="1h", update_every="30d")
    crawl.add([OLD])
    waits = [wait_after_failure(crawl, OLD, 4000 * attempt) for attempt in range(9)]
    assert all(60 * 2**n <= wait <= 90 * 2**n for n, wait in enumerate(waits[:5]))
    assert all(2400 <= wait <= 3600 for wait in waits[6:])
    crawl.at(40_000).report(synced(OLD, 40_000, cost=0))
    assert wait_after_failure(crawl, OLD, 41_000) <= 90


def test_urls_that_fail_together_do_not_return_together(service):
    crawl = service.crawl()
    crawl.add(pages(10))
    assert len({wait_after_failure(crawl, url, 0) for url in pages(10)}) == 10


def test_a_page_that_stays_missing_is_gone_until_it_answers(any_service):
    crawl = any_service.crawl(budget=0.01, max_interval="1d", update_every="30d").at(10)
    crawl.add([OLD, OTHER])
    crawl.report(synced(OLD, 1, status=404))
    assert crawl.url(OLD)["state"] == "failing"
    crawl.report(synced(OLD, 2, status=404))
    assert (crawl.url(OLD)["state"], crawl.rates()) == ("gone", {OLD: 0, OTHER: pytest.approx(0.01)})
    assert OLD not in [play["url"] for play in crawl.at(401).lease()]
    crawl.at(402).finish(crawl.lease(), cost=0)
    assert crawl.url(OLD)["state"] == "active" and crawl.url(OLD)["rate"] > 0
    assert sum(crawl.rates().values()) == pytest.approx(0.01)


@pytest.fixture
def crawl(any_service):
    crawl = any_service.crawl(budget=0.02, min_interval=1, update_every=100)
    crawl.add([OLD], importance=3, metadata={"id": 1}, synced_at=START)
    crawl.add([OTHER], synced_at=START)
    crawl.follow_plan(100, 5, lambda url, at: int(url == OLD and int(at * 1e3) % 2))
    yield crawl
    assert_books_balance(any_service.database_url, crawl.name)


def test_a_permanent_redirect_moves_the_url_with_what_was_learned(crawl):
    rate, history = crawl.url(OLD)["rate"], len(crawl.listed("observations", url=OLD))
    item = synced(OLD, 500, cost=0, moved_to=NEW)
    assert (crawl.report(item)["accepted"], crawl.report(item)["duplicate"]) == (1, 1)
    expected = {"url": NEW, "moved_from": OLD, "importance": 3, "metadata": {"id": 1}, "rate": pytest.approx(rate)}
    assert {field: crawl.url(NEW)[field] for field in expected} == expected
    assert len(crawl.listed("observations", url=NEW)) == history + 1
    assert [row["url"] for row in crawl.listed("urls", host="new.test")] == [NEW]
    assert crawl.add([OLD])["existing"] == 1


def test_a_temporary_redirect_moves_nothing(crawl):
    crawl.report(synced(OLD, 500, cost=0, status=302, moved_to=NEW))
    assert set(crawl.rates()) == {OLD, OTHER}


def test_a_redirect_that_was_not_followed_makes_the_new_address_due(crawl):
    crawl.report(synced(OLD, 500, status=301, moved_to=NEW))
    assert NEW in [play["url"] for play in crawl.lease()]


def test_a_url_can_move_back(crawl):
    crawl.report(synced(OLD, 500, cost=0, moved_to=NEW))
    crawl.report(synced(NEW, 501, cost=0, moved_to=OLD))
    assert (set(crawl.rates()), crawl.url(NEW)["url"]) == ({OLD, OTHER}, OLD)


def test_a_redirect_to_a_url_of_the_crawl_merges_the_two(crawl):
    crawl.change(OLD, sync_now=True)
    item = {"lease": crawl.lease(1)[0]["lease"], "cost": 1, "moved_to": OTHER}
    assert (crawl.report(item)["accepted"], crawl.at(501).report(item)["duplicate"]) == (1, 1)
    assert crawl.rates() == {OTHER: pytest.approx(0.02)}
    assert crawl.call("POST", "/urls/remove", urls=[OLD])["removed"] == 0


def test_removing_the_old_address_removes_the_moved_url(crawl):
    crawl.report(synced(OLD, 500, cost=0, moved_to=NEW))
    assert crawl.call("POST", "/urls/remove", urls=[OLD])["removed"] == 1
    assert crawl.add([OLD, NEW])["added"] == 2
