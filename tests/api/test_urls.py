import numpy as np
import pytest

from mirrorsync.store import search
from tests.support.remote import START, offset, pages, synced

PAGE = "https://example.test/a"


def test_every_spelling_is_one_url(any_service):
    crawl = any_service.crawl()
    spellings = ["https://bücher.test/a b", "HTTPS://xn--bcher-kva.test:443/./a%20b#end"]
    assert crawl.add(spellings).items() >= {"added": 1, "existing": 1}.items()
    assert crawl.url(spellings[0])["url"] == "https://xn--bcher-kva.test/a%20b"


def test_the_longest_url_is_stored(any_service):
    crawl, url = any_service.crawl(), PAGE + np.random.default_rng(1).bytes(4085).hex()
    crawl.add([url])
    assert (len(url), crawl.lease()[0]["url"]) == (8192, url)


def test_adding_again_changes_only_what_is_given(any_service):
    crawl = any_service.crawl().at(100)
    crawl.add([PAGE], importance=3, synced_at=START, metadata={"id": 1})
    crawl.add([PAGE], synced_at=START + 50)
    row = crawl.url(PAGE)
    assert (row["importance"], offset(row["last_sync_at"]), row["metadata"]) == (3, 0, {"id": 1})
    crawl.add([PAGE], importance=4, metadata=None)
    assert crawl.url(PAGE).items() >= {"importance": 4, "metadata": None}.items()


def test_text_stays_text(any_service):
    crawl, nasty = any_service.crawl(), '\'); DROP TABLE urls; -- "{a,b}" \\ %s ? NULL ☃'
    crawl.add([PAGE], metadata={nasty: nasty})
    crawl.report(synced(PAGE, 0, fingerprint=nasty, etag="NULL"))
    (play,) = crawl.at(1000).lease(worker=nasty)
    assert (play["metadata"], play["fingerprint"], play["etag"]) == ({nasty: nasty}, nasty, "NULL")
    assert crawl.listed("urls", search="%") == []


def test_a_new_url_is_due_at_once(service):
    crawl = service.crawl().at(10)
    crawl.add([PAGE])
    row = crawl.url(PAGE)
    assert (row["state"], row["last_sync_at"], offset(row["next_play"]["due_at"])) == ("new", None, 10)


def test_first_syncs_of_held_copies_are_spread_over_the_interval(service):
    crawl = service.crawl()
    crawl.add(pages(200), synced_at=START)
    counts, _ = np.histogram([offset(row["next_sync_at"]) for row in crawl.listed("urls")], 10, (0, 200))
    assert counts.sum() == 200 and counts.min() >= 17


def test_paused_and_removed_urls_give_up_their_budget(any_service):
    crawl, (paused, removed, *others) = any_service.crawl(budget=0.01), pages(4)
    crawl.add(pages(4))
    crawl.change(paused, paused=True)
    answer = crawl.call("POST", "/urls/remove", urls=[removed, PAGE])
    assert (answer["removed"], answer["rejected"][0]["code"]) == (1, "unknown_url")
    assert crawl.rates() == pytest.approx({paused: 0} | dict.fromkeys(others, 0.005))
    assert {play["url"] for play in crawl.listed("schedule")} == {play["url"] for play in crawl.lease()} == set(others)
    crawl.change(paused, paused=False)
    assert [play["url"] for play in crawl.lease()] == [paused]


def test_a_url_added_after_its_removal_starts_afresh(any_service):
    crawl = any_service.crawl()
    crawl.add([PAGE])
    (play,) = crawl.lease()
    crawl.call("POST", "/urls/remove", urls=[PAGE])
    crawl.add([PAGE])
    assert crawl.report({"lease": play["lease"], "cost": 0})["rejected"][0]["code"] == "unknown_url"
    assert crawl.url(PAGE)["state"] == "new"


def test_sync_now_goes_first_and_outlives_a_fetch_that_began_before(any_service):
    crawl = any_service.crawl(budget=0.01)
    crawl.add(pages(50))
    crawl.add([PAGE], synced_at=START)
    crawl.change(PAGE, sync_now=True)
    (play,) = crawl.at(1).lease(1)
    assert play["url"] == PAGE
    crawl.at(2).change(PAGE, sync_now=True)
    crawl.at(3).finish([play], cost=0)
    assert crawl.lease(1)[0]["url"] == PAGE


@pytest.mark.parametrize("order", ["added", "rate", "-rate", "importance", "-importance", "-last_sync_at"])
def test_pages_hold_every_url_once_in_order(any_service, order):
    crawl = any_service.crawl().at(100)
    items = [{"url": url, "importance": 1 + n % 4, "synced_at": START + n % 5} for n, url in enumerate(pages(23))]
    crawl.call("POST", "/urls", urls=items)
    rows = crawl.listed("urls", order=order, limit=4)
    assert sorted(row["url"] for row in rows) == sorted(pages(23))
    values = [row[order.lstrip("-")] if order != "added" else pages(23).index(row["url"]) for row in rows]
    assert values == sorted(values, reverse=order.startswith("-"))


def test_urls_are_listed_by_state_host_and_text(any_service):
    crawl, (new, active, failing, gone, paused) = any_service.crawl().at(10), pages(5, "a.test")
    crawl.add([*pages(5, "a.test"), "http://b.test:8080/Needle"])
    crawl.report(synced(gone, 0, status=404), synced(active, 1, cost=0))
    crawl.report(synced(failing, 1, status=500), synced(gone, 2, status=410))
    crawl.change(paused, paused=True)
    for state, url in {"new": new, "active": active, "failing": failing, "gone": gone, "paused": paused}.items():
        assert [(row["url"], row["state"]) for row in crawl.listed("urls", state=state, host="A.test")] == [
            (url, state)
        ]
    assert len(crawl.listed("urls", host="b.test:8080")) == len(crawl.listed("urls", search="needle")) == 1
    assert crawl.listed("urls", host="b.test") == crawl.listed("urls", url=PAGE) == []


@pytest.mark.parametrize("text", ["site", "1", "7.test", "site33."])
def test_a_sorted_search_is_the_same_by_each_of_its_ways(any_service, monkeypatch, text):
    monkeypatch.setattr(search, "_FEW", 3)
    monkeypatch.setattr(search, "_FIRST", 2)
    crawl, importance = any_service.crawl(), {url: 1 + number * 7 % 40 for number, url in enumerate(pages(40))}
    crawl.call("POST", "/urls", urls=[{"url": url, "importance": value} for url, value in importance.items()])
    found = [row["url"] for row in crawl.listed("urls", search=text, order="importance", limit=2)]
    assert found == sorted((url for url in importance if text in url), key=importance.get)


def test_a_large_host_is_sorted_without_the_others(any_service, monkeypatch):
    monkeypatch.setattr(search, "_FEW", 3)
    crawl, urls = any_service.crawl(), pages(5, "a.test") + pages(5, "b.test")
    crawl.call("POST", "/urls", urls=[{"url": url, "importance": 1 + number} for number, url in enumerate(urls)])
    assert [row["url"] for row in crawl.listed("urls", host="a.test", order="-importance", limit=2)] == urls[4::-1]
