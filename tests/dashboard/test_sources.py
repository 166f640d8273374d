"""Sources and signals in the dashboard."""

import json

import pytest

from tests.dashboard.reading import errors, form_in, opened, said, send
from tests.support.remote import START, pages

SITEMAP = "https://site.test/sitemap.xml"
URLS = pages(40, "site.test")
DAY = 86_400


def read_source(crawl, urls, **outcome):
    plays = crawl.lease(sources=True)
    (read,) = [play for play in plays if play["mode"] == "list"]
    crawl.call("POST", "/listings", lease=read["lease"], urls=urls)
    crawl.finish([read], **outcome or {"status": 200})
    crawl.finish([play for play in plays if play is not read], fingerprint="a")


def options(crawl):
    return [[each[name] for name in ("url", "prune", "include", "exclude")] for each in crawl.listed("sources")]


def test_a_source_is_added_listed_changed_and_removed(any_service):
    crawl = any_service.crawl()
    send(crawl, "sources", url="site.test/sitemap.xml", prune="on", exclude="*.pdf\r\n*.zip")
    send(crawl, "sources", url=SITEMAP)
    assert options(crawl) == [[SITEMAP, True, [], ["*.pdf", "*.zip"]]]
    read_source(crawl, URLS)
    html = opened(crawl, "/sources")
    assert "Lists 40 URLs" in said(html, "#sources")
    assert said(html, ".dates") == crawl.listed("sources")[0]["record"]
    form = form_in(opened(crawl, "/source", url=SITEMAP))
    del form["prune"]
    send(crawl, f"source?url={SITEMAP}", **form | {"include": "*/1*"})
    assert options(crawl) == [[SITEMAP, False, ["*/1*"], ["*.pdf", "*.zip"]]]
    send(crawl, f"source/remove?url={SITEMAP}")
    assert (options(crawl), crawl.call("GET")["url_count"]) == ([], 40)


@pytest.mark.parametrize(("name", "text"), [("url", "my site"), ("include", "/docs/*"), ("exclude", "*\n" * 101)])
def test_a_bad_source_is_refused(service, name, text):
    crawl = service.crawl()
    assert list(errors(send(crawl, "sources", **{"url": SITEMAP, name: text}))) == [name]
    assert options(crawl) == []


def test_a_failed_read_shows_its_error(service):
    crawl = service.crawl()
    send(crawl, "sources", url=SITEMAP)
    read_source(crawl, [], error="<b>cut short")
    assert "<b>cut short" in said(opened(crawl, "/sources"), "#sources .bad")


def test_a_held_prune_is_confirmed_for_the_number_that_was_shown(service):
    crawl = service.crawl(budget="100/day")
    send(crawl, "sources", url=SITEMAP, prune="on")
    read_source(crawl, URLS)
    read_source(crawl.at(DAY), URLS[:10])
    assert "no longer lists 30" in said(opened(crawl, "/sources"), "#sources .warning")
    outdated = form_in(opened(crawl, "/source/prune", url=SITEMAP))
    read_source(crawl.at(2 * DAY), URLS[:5])
    assert send(crawl, f"source/prune?url={SITEMAP}", **outdated).status_code == 409
    assert crawl.call("GET")["url_count"] == 40
    send(crawl, f"source/prune?url={SITEMAP}", **form_in(opened(crawl, "/source/prune", url=SITEMAP)))
    assert list(crawl.rates()) == URLS[:5]


@pytest.mark.parametrize("page", ["source", "source/prune", "source/remove"])
def test_acting_on_an_unknown_source_does_not_create_it(service, page):
    crawl = service.crawl()
    assert send(crawl, f"{page}?url={SITEMAP}", held="0").status_code == 404
    assert options(crawl) == []


def test_a_pasted_sitemap_or_feed_becomes_a_source(service):
    crawl, feed = service.crawl(), "https://site.test/blog/feed/"
    send(crawl, "add", urls=f"{SITEMAP}\n{URLS[0]}\n{feed}")
    assert said(opened(crawl), "[role=status]") == "1 URL and 2 sources added."
    assert ([each[0] for each in options(crawl)], list(crawl.rates())) == ([SITEMAP, feed], URLS[:1])


def test_feeds_stay_pages_in_a_file_or_on_request(service):
    crawl = service.crawl()
    send(crawl, "add", urls="https://a.test/feed.xml", feeds_as_pages="on")
    send(crawl, "add", ("feeds.txt", b"https://b.test/feed.xml"))
    assert (options(crawl), crawl.call("GET")["url_count"]) == ([], 2)


def test_an_upload_keeps_dates_and_metadata(service):
    rows = [{"url": URLS[0], "modified_at": "2026-01-05", "metadata": {"id": 7}}, {"url": URLS[1], "modified_at": "?!"}]
    crawl = service.crawl()
    answer = send(crawl, "add", ("urls.json", json.dumps(rows).encode()))
    assert "2 URLs added</h1>" in answer.text and "no usable date" in answer.text
    assert (crawl.url(URLS[0])["modified_at"][:10], crawl.url(URLS[0])["metadata"]) == ("2026-01-05", {"id": 7})


def test_a_url_shows_its_signal_and_the_forecast_its_note(service, learn):
    crawl, url = learn(service), pages(60)[30]
    crawl.add([url], modified_at=START + 1)
    crawl.add([url], modified_at=START + 5 * DAY - 1)
    html = opened(crawl.at(5 * DAY + 60), "/url", url=url)
    assert said(html, "#signal").startswith("A new date came 1 minute ago")
    assert said(html, "#trust") == "Believed, until they have a record"
    crawl.finish(crawl.lease(), cost=1)
    html = opened(crawl.at(6 * DAY), "/url", url=url)
    assert html.css_first("#signal") is None and "After a signal" in said(html, "#fetches tbody tr")
    assert f"{crawl.call('GET', '/explanation', url=url)['signal_trust']:.0%}" in said(html, ".reason")
    assert "a change that no date announced" in said(html, ".reason")
    assert "leaves out the changes that dates announce" in said(opened(crawl), "#staleness")
    assert "A new date means a change" in said(html, "#trust")
    assert said(opened(crawl), "#forecast .hint") == crawl.call("GET", "/forecast")["note"]
