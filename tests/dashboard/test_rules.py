"""The form of the comparison rules."""

import sys

import pytest

from tests.dashboard.reading import errors, form_in, opened, said, send
from tests.support.commands import finish, sitemap, started
from tests.support.remote import pages
from tests.support.site import Site

(URL,) = pages(1)


def save(crawl, of=None, **fields):
    form = form_in(opened(crawl, "/rules", url=of or ""))
    return send(crawl, f"rules?url={of or ''}", **form | fields)


def test_a_crawls_rules_are_saved_beside_its_other_metadata(any_service):
    crawl = any_service.crawl(metadata={"team": "legal"})
    save(crawl, ignore=" .advert \r\n\r\n#clock", ignore_text=r" \d+ views", links="all")
    rules = {"ignore": [".advert", "#clock"], "ignore_text": [r" \d+ views"], "links": True}
    assert crawl.call("GET")["metadata"] == {"team": "legal", "selectors": rules}
    save(crawl, ignore="", ignore_text="", links="")
    assert crawl.call("GET")["metadata"] == {"team": "legal"}


def test_a_url_replaces_or_turns_off_a_rule_of_its_crawl(service):
    crawl = service.crawl(metadata={"selectors": {"keep": "article", "ignore": ".advert"}})
    crawl.add([URL], metadata={"id": 7})
    save(crawl, URL, keep=".price", without_ignore="on")
    save(crawl, URL, ignore_fields="meta.time")
    rules = {"keep": [".price"], "ignore": [], "ignore_fields": ["meta.time"]}
    assert crawl.lease()[0]["metadata"] == {"id": 7, "selectors": rules}
    assert crawl.call("GET")["metadata"] == {"selectors": {"keep": "article", "ignore": ".advert"}}


def test_a_rule_that_somebody_else_changed_meanwhile_stays(service):
    crawl = service.crawl(metadata={"selectors": {"keep": ["a", "b"]}})
    form = form_in(opened(crawl, "/rules"))
    crawl.call("PATCH", metadata={"selectors": {"keep": "main"}})
    send(crawl, "rules", **form | {"ignore": "nav"})
    assert crawl.call("GET")["metadata"] == {"selectors": {"keep": "main", "ignore": ["nav"]}}


@pytest.mark.parametrize("of", [None, URL])
@pytest.mark.parametrize(
    ("name", "text", "marked", "words"),
    [
        ("keep", "div[", "keep", "no CSS selector"),
        ("ignore_text", "(a", "ignore_text", "no regular expression"),
        ("ignore_fields", "a..b", "ignore_fields", "no JSON field"),
        ("ignore", ".advert\n" * 300, "metadata", "over 2,048 bytes"),
    ],
    ids=["css", "pattern", "field", "size"],
)
def test_a_bad_rule_is_refused_and_nothing_is_saved(service, of, name, text, marked, words):
    crawl = service.crawl()
    crawl.add([URL])
    answer = save(crawl, of, **{name: text, "links": "a.download"})
    assert words in errors(answer)[marked]
    assert "a.download" in answer.text
    assert (crawl.call("GET")["metadata"], crawl.url(URL)["metadata"]) == (None, None)


@pytest.mark.parametrize("selectors", ["main", {"kep": "main"}, {"keep": 5}])
def test_bad_rules_that_came_through_the_api_are_named_and_can_be_replaced(service, selectors):
    crawl = service.crawl(metadata={"selectors": selectors})
    assert "cannot use the rules" in said(opened(crawl, "/rules"), ".note.bad")
    save(crawl, keep="main")
    assert crawl.call("GET")["metadata"] == {"selectors": {"keep": ["main"]}}


def test_a_worker_reads_a_pasted_sitemap_and_compares_by_the_saved_rules(service, tmp_path):
    def fetch(views):
        site.pages |= dict.fromkeys(("/quiet", "/exact"), f"<main><p>The prices. {views} views</p></main>")
        command = [sys.executable, "-m", "mirrorsync", "fetch", crawl.name, "--server", service.address, "--once"]
        with started(*command, "--allow-private", "--out", tmp_path) as worker:
            outcome = finish(worker)
        assert outcome.status == 0, outcome

    crawl = service.crawl(budget="3/day", burst=100, manual_clock=None)
    with Site() as site:
        quiet, exact = site.url("/quiet"), site.url("/exact")
        site.pages["/sitemap.xml"] = sitemap([quiet, exact])
        send(crawl, "add", urls=f"{site.url('/sitemap.xml')}\n{exact}")
        save(crawl, ignore_text=r"\d+ views")
        save(crawl, exact, without_ignore_text="on")
        fetch(1)
        send(crawl, "urls", action="sync", confirmed=f"{quiet}\n{exact}")
        fetch(2)
        assert len(site.hits("/quiet")) == 2
    assert sorted(crawl.events()) == [("changed", exact), ("new", exact), ("new", quiet)]
