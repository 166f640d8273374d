"""What the pages say."""

import pytest
from selectolax.lexbor import LexborHTMLParser

from tests.dashboard.reading import linked, opened, said
from tests.support.remote import START, pages, synced

DAY = 86_400


def test_the_overview_agrees_with_the_api(any_service, learn):
    crawl = learn(any_service)
    html, updates = opened(crawl), crawl.listed("updates")
    fresh = float(said(html, "#figures strong").rstrip("%")) / 100
    assert fresh == pytest.approx(1 - updates[-1]["staleness"], abs=0.005)
    used = float(html.css("#figures strong")[1].text().rstrip("%")) / 100
    assert used == pytest.approx(sum(update["fetches"] for update in updates) / (5 * 240), abs=0.005)
    assert len(html.css("#fetches rect.fill")) == len(updates) == 5
    assert len(html.css("#staleness .chart .line, #staleness .chart .baseline")) == 2
    assert html.css_first("#forecast .marker circle").attributes["cx"] == "50.0%"
    assert len(linked(html, "#changes")) == 8 and set(linked(html, "#changes")) <= set(pages(10))
    assert [note.text(deep=False).strip() for note in html.css("#warnings .note")] == crawl.call("GET")["warnings"]


@pytest.mark.parametrize("host_delay", [0, 1])
@pytest.mark.parametrize("host", [None, "one.test"])
def test_the_coming_plays_are_the_first_of_the_plan(any_service, host, host_delay):
    crawl = any_service.crawl(budget="40/day", host_delay=host_delay)
    crawl.add(pages(40, host), synced_at=START)
    for number, url in enumerate(pages(6, host)):
        crawl.change(url, importance=4.0**number)
    plan = [play["url"] for play in crawl.listed("schedule", until=START + DAY)]
    assert linked(opened(crawl), "#coming") == plan[:8]
    crawl.change(plan[0], paused=True)
    crawl.change(plan[1], sync_now=True)
    assert len(crawl.lease()) == 1
    assert linked(opened(crawl), "#coming") == plan[2:10]


def test_it_says_when_plays_are_due_and_no_worker_comes(service):
    crawl = service.crawl(budget="3/day")
    crawl.add(pages(3))
    assert "No worker has been seen yet" in said(opened(crawl), "#warnings")
    crawl.finish(crawl.lease(), cost=0)
    assert said(opened(crawl.at(3600)), "#warnings") == ""
    assert "No worker has been seen for 2 days" in said(opened(crawl.at(2 * DAY)), "#warnings")
    crawl.lease(1)
    assert "No worker" not in said(opened(crawl), "#warnings")


def test_hosts_that_are_held_back_are_named(service):
    crawl = service.crawl(host_delay="1m")
    crawl.add(pages(50, "capped.test") + pages(5, "down.test") + pages(1, "paused.test") + pages(1, "well.test"))
    crawl.call("PATCH", "/hosts/paused.test", paused=True)
    crawl.report(*(synced(url, 0, status=503, retry_after=3600) for url in pages(5, "down.test")))
    html = opened(crawl)
    rows = {said(row, "a"): said(row, ".badge") for row in html.css("#hosts li")}
    assert rows == {"down.test": "Outage", "paused.test": "Paused", "capped.test": "Capped"}
    assert "caps capped.test" in said(html, "#warnings")


def test_urls_are_filtered_sorted_and_paged(any_service):
    crawl = any_service.crawl()
    urls = pages(60, "many.test")
    crawl.call("POST", "/urls", urls=[{"url": url, "importance": place + 1} for place, url in enumerate(urls)])
    crawl.add(pages(1))
    crawl.change(urls[7], paused=True)
    first = opened(crawl, "/urls", host="many.test", order="-importance", search="", state="")
    second = LexborHTMLParser(crawl.http.get(first.css_first("[rel=next]").attributes["href"]).text)
    assert linked(first, "#urls") + linked(second, "#urls") == urls[::-1]
    assert second.css_first("[rel=next]") is None
    assert linked(opened(crawl, "/urls", state="paused"), "#urls") == [urls[7]]
    assert "No URL matches" in said(opened(crawl, "/urls", search="%"), "#urls")


def test_a_url_shows_each_kind_of_fetch_and_the_reason(any_service):
    crawl, (url,) = any_service.crawl(budget="1/h"), pages(1)
    crawl.add([url], synced_at=START)
    kinds = [{"cost": 0}, {"cost": 1}, {"mode": "probe", "cost": 0}, {"status": 500}, {"cost": 0}]
    crawl.at(DAY).report(*(synced(url, 3600 * (hour + 1), **kind) for hour, kind in enumerate(kinds)))
    html = opened(crawl, "/url", url=url.upper())
    marks = [len(html.css(f"#timeline .{lane}")) for lane in ("syncs", "changes", "probes", "errors")]
    assert marks == [3, 1, 1, 1]
    assert said(html, ".reason") == crawl.call("GET", "/explanation", url=url)["reason"]
    assert html.css_first("#curve .chart .band") is not None


@pytest.mark.parametrize(
    "settings",
    [
        {"budget": 1e-9},
        {"budget": 1e9, "min_interval": 0.001},
        {"learner": "uniform", "max_cost": 40},
        {"gradient": "probe", "probe_probability": 0.05, "update_at": []},
    ],
)
def test_every_page_stands_extreme_settings(service, settings):
    crawl = service.crawl(**settings)
    for stage in range(3):
        for page in ("", "/urls", "/hosts", "/settings", "/changes", "/sources", *["/url"] * bool(stage)):
            assert "nan" not in said(opened(crawl, page, url=pages(1)[0]), "main").split()
        crawl.add(pages(3))
        crawl.at((stage + 1) * DAY)
        crawl.report(*(synced(url, stage * DAY + hour * 3600, cost=0) for url in pages(3) for hour in range(20)))
        crawl.at((stage + 2) * DAY)


@pytest.mark.parametrize(
    ("page", "query", "status", "words"),
    [
        ("x", {}, 404, "There is no crawl named"),
        ("%00", {}, 422, "A crawl's name"),
        ("/url", {}, 422, "url must be text"),
        ("/url", {"url": "https://absent.test/"}, 404, "not in this crawl"),
        ("/urls", {"order": "size"}, 422, "order should be"),
        ("/urls", {"search": "a\0b"}, 422, "NUL"),
        ("/urls", {"cursor": "é"}, 422, "cursor is not from this list"),
        ("/changes", {"kind": "odd"}, 422, "kind should be"),
        ("/changes", {"cursor": "a"}, 422, "cursor is not from this list"),
        ("/rules", {"url": "https://absent.test/"}, 404, "not in this crawl"),
        ("/hosts", {"state": "tired"}, 422, "state should be"),
        ("/delay", {"host": "absent.test"}, 404, "on that host"),
    ],
)
def test_a_bad_address_gets_a_page_that_says_why(service, page, query, status, words):
    assert words in said(opened(service.crawl(), page, status, **query), "main")
