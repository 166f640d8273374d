"""The events of several partitions, read as one log."""

import random

import pytest

from mirrorsync.store import event_log
from mirrorsync.units import DAY
from tests.support.ledger import query
from tests.support.remote import pages, synced

URLS = pages(12)


def stored(service, crawl, table):
    ids = "SELECT crawl_id FROM crawl_names WHERE name LIKE ?"
    return query(service.database_url, f"SELECT count(*) FROM {table} WHERE crawl_id IN ({ids})", f"{crawl.name}%")[0][
        0
    ]


@pytest.mark.parametrize("seed", range(3))
def test_every_way_of_reading_gives_the_same_events_and_each_is_stored_once(any_service, monkeypatch, seed):
    monkeypatch.setattr(event_log, "_SEARCHED_AT_ONCE", 7)
    crawl, draws, followed, cursor = any_service.crawl(partitions=4), random.Random(seed), [], None
    crawl.add(URLS)
    for now in range(10, 200, 10):
        crawl.at(now).report(*(synced(url, now, fingerprint=draws.choice("ab")) for url in draws.sample(URLS, 6)))
        if draws.random() < 0.6:
            page = crawl.call("GET", "/events", limit=draws.randrange(1, 9), cursor=cursor)
            followed, cursor = followed + page["events"], page["resume_cursor"]
    whole = crawl.listed("events")
    assert [event["id"] for event in whole] == list(range(1, stored(any_service, crawl, "events") + 1))
    assert followed + crawl.listed("events", cursor=cursor) == whole and len({e["partition"] for e in whole}) > 2
    for filters in ({}, {"kind": "new"}, {"url": URLS[seed]}, {"url": URLS[5], "kind": "changed"}):
        wanted = [event for event in whole if filters.items() <= event.items()]
        assert crawl.listed("events", limit=3, **filters) == wanted
        assert crawl.listed("events", limit=4, order="newest", **filters) == wanted[::-1]


def test_retention_drops_the_old_events_of_every_partition(any_service):
    crawl = any_service.crawl(partitions=4, retention="10d", update_every="1d")
    crawl.add(URLS)
    for day in (1, 8):
        crawl.at(day * DAY).report(*(synced(url, day * DAY, fingerprint=str(day)) for url in URLS))
        last = crawl.call("GET", "/events", limit=1)["resume_cursor"]
    page = crawl.at(12 * DAY).call("GET", "/events", cursor=last)
    assert page["missed"] and [event["kind"] for event in page["events"]] == ["changed"] * 12
    assert stored(any_service, crawl, "events") == 12
    assert (crawl.at(30 * DAY).events(), stored(any_service, crawl, "event_runs")) == ([], 0)
