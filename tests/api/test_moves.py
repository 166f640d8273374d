"""A move can be taken back."""

import pytest

from tests.support.ledger import assert_books_balance
from tests.support.remote import START, offset, pages, synced

DAY = 86_400
OLD, OTHER, THIRD, FOURTH = pages(4, "a.test")
NEW, NOTICE = "https://b.test/new", "https://a.test/notice"


@pytest.fixture
def crawl(any_service):
    crawl = any_service.crawl(budget="4/day", update_every="100d").at(10)
    crawl.add([OLD, OTHER, THIRD, FOURTH], metadata={"id": 1})
    crawl.report(*(synced(url, 1, fingerprint=url) for url in (OLD, OTHER, THIRD, FOURTH)))
    yield crawl
    assert_books_balance(any_service.database_url, crawl.name)
    index = set()
    for event in crawl.listed("events"):
        index.discard(event["moved_from"] if event["kind"] == "moved" else None)
        (index.discard if event["kind"] in ("gone", "removed") else index.add)(event["url"])
    assert index == {row["url"] for row in crawl.listed("urls") if row["last_sync_at"] and row["state"] != "gone"}


def move(crawl, url, to, at, fingerprint=None):
    crawl.at(at).report(synced(url, at, status=200, fingerprint=fingerprint or url, moved_to=to))


def recheck_at(crawl, url):
    return next(
        offset(play["due_at"]) for play in crawl.listed("schedule", until=START + 99 * DAY) if play["url"] == url
    )


def test_the_old_address_is_rechecked_at_growing_intervals(crawl):
    times = [10]
    for _ in range(3):
        move(crawl, OLD, NEW, times[-1])
        times.append(recheck_at(crawl, OLD))
    assert times == [10, 10 + DAY, 10 + 3 * DAY, 10 + 7 * DAY]
    assert crawl.call("GET")["url_count"] == 4 and crawl.url(OLD)["url"] == NEW


@pytest.mark.parametrize("target", [NEW, OTHER], ids=["renamed", "merged"])
def test_an_old_address_that_answers_as_a_page_returns_with_its_history(crawl, target):
    move(crawl, OLD, target, 10)
    (play,) = [play for play in crawl.at(2 * DAY).lease() if play["url"] == OLD]
    item = {"lease": play["lease"], "fingerprint": "edited"}
    assert (crawl.report(item)["accepted"], crawl.report(item)["duplicate"]) == (1, 1)
    assert set(crawl.rates()) == {OLD, OTHER, THIRD, FOURTH} and crawl.url(OLD)["metadata"] == {"id": 1}
    assert len(crawl.listed("observations", url=OLD)) == 3 and crawl.events()[-1] == ("changed", OLD)


def test_an_address_that_a_move_was_taken_back_from_can_be_added(crawl):
    move(crawl, OLD, NEW, 10)
    crawl.at(20).report(synced(OLD, 20, fingerprint=OLD))
    assert crawl.add([NEW])["added"] == 1


@pytest.mark.parametrize("cause", ["added again", "the new address fails"])
def test_the_recheck_comes_sooner(crawl, cause):
    move(crawl, OLD, NEW, 10)
    crawl.at(20).add([OLD]) if cause == "added again" else crawl.at(20).report(synced(NEW, 20, status=404))
    assert OLD in [play["url"] for play in crawl.lease()]


def test_a_merge_makes_no_change_on_the_target_and_brings_a_gone_one_forward(crawl):
    crawl.report(synced(OTHER, 2, status=404), synced(THIRD, 3, status=304), synced(OTHER, 4, status=404))
    move(crawl, OLD, OTHER, 10, fingerprint="unlike")
    assert not crawl.listed("changes") and [play["url"] for play in crawl.lease()] == [OTHER]


@pytest.mark.parametrize("in_one_batch", [True, False])
@pytest.mark.parametrize("target", [NOTICE, FOURTH])
def test_many_pages_that_move_to_one_address_merge_nothing(crawl, target, in_one_batch):
    items = [synced(url, 10 + n, fingerprint="notice", moved_to=target) for n, url in enumerate((OLD, OTHER, THIRD))]
    for batch in [items] if in_one_batch else [[item] for item in items]:
        crawl.at(20).report(*batch)
    assert {row["url"] for row in crawl.listed("urls", state="failing")} == {OLD, OTHER, THIRD}
    assert set(crawl.rates()) == {OLD, OTHER, THIRD, FOURTH} and "many other pages" in crawl.warnings()
    assert FOURTH not in [change["url"] for change in crawl.listed("changes")]
    move(crawl, OLD, target, 100)
    assert crawl.url(OLD)["url"] == OLD


def test_spellings_of_one_page_do_merge(crawl):
    spellings = [f"{scheme}://www.a.test/0{end}" for scheme in ("http", "https") for end in ("", "/")]
    crawl.add(spellings)
    crawl.report(*(synced(url, 10, fingerprint=OLD, moved_to=OLD) for url in spellings))
    assert len(crawl.rates()) == 4 and not crawl.listed("urls", state="failing")


def test_any_address_that_a_url_has_had_removes_it(crawl):
    move(crawl, OLD, NEW, 10)
    move(crawl, NEW, NOTICE, 20, fingerprint=OLD)
    assert crawl.call("POST", "/urls/remove", urls=[OLD])["removed"] == 1
    assert crawl.events()[-1] == ("removed", NOTICE) and crawl.add([OLD, NEW, NOTICE])["added"] == 3


def test_an_old_address_that_now_leads_elsewhere_takes_its_url_there(crawl):
    move(crawl, OLD, NOTICE, 10)
    move(crawl, OLD, NEW, 20)
    assert set(crawl.rates()) == {NEW, OTHER, THIRD, FOURTH}
