import pytest

from tests.support.remote import START, pages, synced

DAY = 86_400
PAGE, OTHER = pages(2)


@pytest.fixture
def crawl(any_service):
    crawl = any_service.crawl(retention="1d", update_every="1h").at(100)
    crawl.add([PAGE, OTHER], metadata={"id": 7})
    return crawl


def test_events_tell_a_page_from_first_to_last_and_keep_what_they_were_given(crawl):
    outcomes = [{"fingerprint": "a"}, {"fingerprint": "a"}, {"fingerprint": "b", "title": "<b>", "diff": "-a\n+b"}]
    outcomes += [{"status": 404}, {"status": 410}, {"fingerprint": "b"}]
    for _ in range(2):
        crawl.report(*(synced(PAGE, at, **outcome) for at, outcome in enumerate(outcomes)))
    crawl.call("POST", "/urls/remove", urls=[PAGE, OTHER])
    events = crawl.listed("events", limit=2)
    assert [(each["id"], each["kind"]) for each in events] == list(
        enumerate(["new", "changed", "gone", "back", "removed"], 1)
    )
    expected = {"url": PAGE, "fingerprint": "b", "metadata": {"id": 7}, "title": "<b>", "diff": "-a\n+b"}
    assert events[1].items() >= expected.items()
    assert crawl.listed("events", order="newest", limit=2) == events[::-1]


def test_a_cursor_goes_on_from_where_it_stopped_and_filters_apply(crawl):
    crawl.report(synced(PAGE, 1, cost=0))
    cursor = crawl.call("GET", "/events", cursor="end")["resume_cursor"]
    crawl.report(synced(OTHER, 2, cost=0), synced(PAGE, 3, cost=1))
    assert crawl.events(cursor=cursor) == [("new", OTHER), ("changed", PAGE)]
    assert (crawl.events(url=OTHER), crawl.events(kind="changed")) == ([("new", OTHER)], [("changed", PAGE)])


@pytest.mark.parametrize("feed", ["events", "changes"])
def test_a_cursor_that_retention_has_overtaken_gets_the_oldest_rows_and_is_told(crawl, feed):
    crawl.report(synced(PAGE, 1, cost=0))
    overtaken = crawl.call("GET", f"/{feed}")["resume_cursor"]
    crawl.report(synced(PAGE, 2, cost=1))
    up_to_date = crawl.call("GET", f"/{feed}")["resume_cursor"]
    crawl.report(synced(PAGE, 3, cost=0))
    crawl.at(2 * DAY).report(synced(PAGE, 2 * DAY, cost=1))
    answers = [crawl.call("GET", f"/{feed}", cursor=cursor) for cursor in (overtaken, up_to_date)]
    assert [(len(answer[feed]), answer.get("missed", False)) for answer in answers] == [(1, True), (1, False)]


def test_a_diff_over_four_kibibytes_is_refused(service):
    crawl = service.crawl().at(10)
    crawl.add([PAGE], synced_at=START)
    answer = crawl.report(synced(PAGE, 1, cost=1, diff="é" * 2048), synced(PAGE, 2, cost=1, diff="é" * 2049))
    assert [(item["index"], "4,096 bytes" in item["message"]) for item in answer["rejected"]] == [(1, True)]
