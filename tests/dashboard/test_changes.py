"""The Changes page."""

import pytest
from selectolax.lexbor import LexborHTMLParser

from mirrorsync.diff_display import diff_lines
from mirrorsync.queries import changed_pages
from tests.dashboard.reading import linked, opened, said
from tests.support.remote import pages, synced


def edits(url, times):
    return [synced(url, at, fingerprint=str(at), title=f"Title {at}", diff=f"- v{at - 1}\n+ v{at}") for at in times]


def every_page(crawl, **query):
    found = [opened(crawl, "/changes", **query)]
    while link := found[-1].css_first("[rel=next]"):
        found.append(LexborHTMLParser(crawl.http.get(link.attributes["href"]).text))
    return [linked(html, "#changes") for html in found]


def test_a_restless_page_buries_no_other(any_service):
    crawl, (quiet, restless) = any_service.crawl(), pages(2)
    crawl.add([quiet, restless])
    crawl.at(5000).report(*edits(quiet, [1, 2]))
    crawl.report(*edits(restless, range(3, 2504)))
    html = opened(crawl, "/changes")
    assert linked(html, "#changes") == [restless, quiet]
    first, second = html.css("article")
    assert (said(first, "h2"), said(first, "summary")) == ("Title 2503", "2,500 earlier events")
    assert (said(second, "h2"), said(second, "del"), said(second, "ins")) == ("Title 2", "v1", "v2")
    assert linked(opened(crawl), "#changes") == [restless, quiet]
    own = opened(crawl, "/url/changes", url=restless)
    assert [line.text() for line in own.css("ins")] == [f"v{at}" for at in range(2503, 2483, -1)]


def test_paging_lists_each_page_once(service):
    crawl, urls = service.crawl(), pages(45)
    crawl.add(urls)
    for at in (1, 2, 3):
        crawl.at(at).report(*(each for url in urls for each in edits(url, [at])))
    listed = every_page(crawl)
    assert list(map(len, listed)) == [20, 20, 5]
    assert [url for page in listed for url in page] == [each["url"] for each in crawl.listed("events")][:-46:-1]


def test_a_page_beyond_the_events_that_one_request_reads_is_on_a_later_page(service, monkeypatch):
    monkeypatch.setattr(changed_pages, "_BATCH", 5)
    monkeypatch.setattr(changed_pages, "_MOST_READ", 10)
    crawl, (quiet, restless) = service.crawl(), pages(2)
    crawl.add([quiet, restless])
    crawl.at(100).report(*edits(quiet, [1]))
    crawl.report(*edits(restless, range(2, 17)))
    assert every_page(crawl) == [[restless], [restless, quiet]]
    assert said(opened(crawl, "/changes"), "summary") == "At least 9 earlier events"


def test_kinds_are_filtered_and_a_removed_page_keeps_its_title(service):
    crawl, (kept, removed) = service.crawl(), pages(2)
    crawl.add([kept, removed])
    crawl.at(10).report(*edits(kept, [1, 2]), *edits(removed, [3]))
    crawl.call("POST", "/urls/remove", urls=[removed])
    first = opened(crawl, "/changes").css_first("article")
    assert (said(first, "h2"), said(first, ".badge"), first.css("a")) == ("Title 3", "Removed", [])
    assert every_page(crawl, kind="changed") == [[kept]]
    assert "No event of this kind" in said(opened(crawl, "/changes", kind="gone"), "#changes")


def test_the_linked_feed_holds_the_same_events(service):
    crawl, (url,) = service.crawl(), pages(1)
    crawl.add([url])
    crawl.at(10).report(*edits(url, [1, 2]))
    link = opened(crawl, "/changes", kind="changed").css_first("main a[href*=atom]")
    feed = crawl.http.get(link.attributes["href"]).text
    assert "Title 2" in feed and "Title 1" not in feed


@pytest.mark.parametrize(
    ("diff", "marked"),
    [
        ("- It costs 10.50 a month.\n+ It costs 12.50 a month.", ["10.50", "12.50"]),
        ("- a a\n+ a a a", ["", " a"]),
        ("- 1 for tea and 2 for jam\n+ 3 for tea and 4 for jam", ["1|2", "3|4"]),
        ("- One\n+ Two", ["", ""]),
        ("- a 1\n- a 2\n+ a 3", ["", "", ""]),
        ("- Gone now\n- It costs 10 euros\n+ A new line\n+ It costs 12 euros", ["", "10", "", "12"]),
        ("- Tea is 1 euro\n- Jam is 2 euro\n+ Tea is 3 euro\n+ Jam is 4 euro", ["1", "2", "3", "4"]),
    ],
)
def test_the_words_that_differ_are_marked(diff, marked):
    lines = diff_lines(diff)
    assert ["|".join(piece for piece, is_edit in line.pieces() if is_edit) for line in lines] == marked
    assert ["".join(piece for piece, _ in line.pieces()) for line in lines] == [line[2:] for line in diff.splitlines()]
