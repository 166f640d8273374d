"""The last changes in the list of URLs, and the actions on many URLs at once."""

import pytest
from selectolax.lexbor import LexborHTMLParser

from tests.dashboard.reading import form_in, linked, opened, said, send
from tests.support.remote import START, pages, synced


def test_urls_show_and_sort_by_their_last_change(any_service):
    crawl, urls = any_service.crawl(), pages(3)
    crawl.add(urls, synced_at=START)
    crawl.at(7200).report(synced(urls[1], 3600, cost=1), synced(urls[2], 7140, cost=1), synced(urls[0], 7200, cost=0))
    html = opened(crawl, "/urls", order="-last_change_at")
    assert linked(html, "#urls") == urls[::-1]
    cells = html.css("[data-label='Last change']")
    assert [cell.text(strip=True) for cell in cells] == ["1 minute ago", "1 hour ago", "–"]


def test_ticked_urls_are_acted_on(service):
    crawl, urls = service.crawl(budget="4/day"), pages(4)
    crawl.add(urls, synced_at=START)
    send(crawl, "urls", action="pause", confirmed="\n".join(urls[:3]))
    send(crawl, "urls", action="resume", confirmed="\n".join(urls[:2]))
    send(crawl, "urls", action="sync", confirmed=urls[1])
    assert [play["url"] for play in crawl.lease()] == urls[1:2]
    chosen = f"{urls[3]}\nhttps://absent.test/"
    answer = send(crawl, "urls?order=-rate", action="importance", importance="3", confirmed=chosen)
    assert answer.headers["location"].endswith("/urls?order=-rate")
    assert said(opened(crawl), "[role=status]") == "1 URL given the importance 3. 1 had already left the crawl."
    assert [(each["paused"], each["importance"]) for each in crawl.listed("urls")] == [(0, 1), (0, 1), (1, 1), (0, 3)]


def test_a_removal_asks_first_and_takes_only_what_it_showed(any_service):
    crawl = any_service.crawl()
    crawl.add(pages(120, "old.test") + pages(1))
    asked = LexborHTMLParser(send(crawl, "urls?search=old", scope="matching", action="remove").text)
    assert (said(asked, "main h2"), crawl.call("GET")["url_count"]) == ("Remove 120 URLs?", 121)
    crawl.add(["https://old.test/later"])
    send(crawl, "urls?search=old", **form_in(asked))
    assert list(crawl.rates()) == [*pages(1), "https://old.test/later"]


@pytest.mark.parametrize(
    ("count", "fields", "words"),
    [
        (1, {"action": "pause"}, "No URL is chosen"),
        (1, {"action": "importance", "importance": "0", "url": pages(1, "a.test")}, "above 0"),
        (10_001, {"action": "pause", "scope": "matching"}, "Over 10,000 URLs match"),
    ],
)
def test_a_refused_action_changes_nothing_and_keeps_the_ticks(service, count, fields, words):
    crawl, urls = service.crawl(), pages(count, "a.test")
    crawl.add(urls[:10_000])
    crawl.add(urls[-1:])
    html = LexborHTMLParser(send(crawl, "urls", **fields).text)
    assert words in said(html, "[role=alert]")
    assert [box.attributes["value"] for box in html.css("input[checked]")] == fields.get("url", [])
    assert (crawl.url(urls[0])["paused"], crawl.url(urls[0])["importance"]) == (False, 1)
