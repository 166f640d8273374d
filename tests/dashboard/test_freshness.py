"""A crawl that is not being kept up to date never looks fresh."""

import pytest
from selectolax.lexbor import LexborHTMLParser

from tests.dashboard.reading import opened, said, send
from tests.support.remote import START, pages, synced

DAY = 86_400


def freshness(crawl):
    """The figure and the numbers beside it, which the overview and the list of crawls must agree on."""
    tile, card = opened(crawl).css_first(".tile"), LexborHTMLParser(crawl.http.get("/").text).css("dl > div")[2]
    shown = said(tile, "strong"), said(tile, "dd > span")
    assert (said(card, "strong"), said(card, ".shortfalls")) == shown
    return float(shown[0].rstrip("%")), shown[1]


def test_pages_that_fail_or_were_never_fetched_count_as_stale(guarded, learn):
    crawl = learn(guarded)
    estimate = 100 * (1 - crawl.listed("updates")[-1]["staleness"])
    crawl.at(5 * DAY + 1).report(*(synced(url, 5 * DAY + 1, status=500) for url in pages(30)))
    crawl.add(pages(60, "new.test"))
    assert freshness(crawl) == (pytest.approx(estimate / 4, abs=0.5), "30 failing, 60 never fetched")


def test_a_crawl_that_no_worker_serves_is_not_fresh(guarded, learn):
    assert freshness(learn(guarded).at(200 * DAY)) == (0, "60 overdue")


def test_a_paused_crawl_is_not_fresh(guarded, learn):
    crawl = learn(guarded)
    send(crawl, "urls", action="pause", confirmed="\n".join(pages(60)))
    assert freshness(crawl) == (0, "60 paused or in an outage")


def test_paused_pages_and_pages_that_were_never_fetched_add_up(guarded, learn):
    crawl = learn(guarded)
    estimate = 100 * (1 - crawl.listed("updates")[-1]["staleness"])
    crawl.call("PATCH", "/urls", urls=[{"url": url, "paused": True} for url in pages(30)])
    crawl.add(pages(60, "new.test"))
    assert freshness(crawl) == (pytest.approx(estimate / 4, abs=0.5), "60 never fetched, 30 paused or in an outage")


def test_an_outage_shows_on_every_page(guarded):
    crawl, urls = guarded.crawl(budget="20/day"), pages(20, "down.test")
    crawl.add(urls, synced_at=START)
    crawl.at(60).report(*(synced(url, 60, status=404) for url in urls[:12]))
    crawl.finish(crawl.lease(5), status=404)
    assert freshness(crawl) == (0, "17 failing, 3 paused or in an outage")
    assert freshness(crawl.at(60 + 7200))[0] == 0
    for html in (opened(crawl), LexborHTMLParser(crawl.http.get("/").text)):
        assert [each for each in crawl.call("GET")["warnings"] if each not in said(html, "main")] == []
        assert "down.test is in an outage" in said(html, ".note.bad")
    assert said(opened(crawl, "/hosts"), ".badges").startswith("Outage for 2 hours 17 URLs failed")
    error = crawl.url(urls[0])["last_error"]
    assert said(opened(crawl, "/urls"), ".last-error") == error
    assert said(opened(crawl, "/url", url=urls[0]), ".last-error").endswith(error)


def test_a_host_is_synced_now(service):
    crawl, urls = service.crawl(budget="6/day"), pages(3, "one.test")
    crawl.add(urls + pages(3, "other.test"), synced_at=START)
    send(crawl, "hosts", sync="one.test")
    assert sorted(play["url"] for play in crawl.lease()) == urls
