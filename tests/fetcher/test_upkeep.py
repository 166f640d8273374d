"""A worker heeds what a person changes, and can be left alone."""

import asyncio
import time

import pytest

from mirrorsync.client import AsyncClient
from mirrorsync.fetcher.folder.index import CopyIndex
from tests.fetcher.running import last, work
from tests.support.commands import fill, finish, sitemap, started, sync_again
from tests.support.site import page
from tests.support.waiting import eventually


def host_of(site):
    return site.origin.removeprefix("http://")


@pytest.mark.parametrize("of_host", [True, False])
def test_a_play_that_waits_for_its_host_heeds_a_lower_delay(api, site, of_host):
    def lower():
        site.wait_until(lambda: site.hits("/robots.txt"))
        api.change_host("docs", host_of(site), delay=0.1) if of_host else api.change_crawl("docs", host_delay=0.1)
        eventually(lambda: len(list(api.observations("docs"))) == 2)

    site.pages["*"] = page("Text")
    fill(api, [site.url("/a"), site.url("/b")], host_delay="1h")
    assert len(work(until=lower)) == 2


@pytest.mark.parametrize("change", ["pause the host", "pause the URL", "remove the URL"])
def test_a_play_that_is_no_longer_wanted_is_given_back_unfetched(api, site, change):
    def withdraw():
        site.wait_until(lambda: site.hits("/robots.txt"))
        if change == "pause the host":
            api.change_host("docs", host_of(site), paused=True)
        elif change == "pause the URL":
            api.change_urls("docs", [{"url": site.url("/"), "paused": True}])
        else:
            api.remove_urls("docs", [site.url("/")])
        eventually(lambda: not api.get_crawl("docs")["leases_out"])
        # The host's turn is free again, and not taken by the play that waited.
        api.change_urls("docs", [{"url": site.url("/"), "paused": True}])
        api.add_urls("docs", [site.url("/other")])
        api.change_host("docs", host_of(site), paused=False, delay=0.1)
        site.wait_until(lambda: site.hits("/other"))

    site.pages["*"] = page("Text")
    fill(api, [site.url("/")], host_delay="1h")
    work(until=withdraw)
    assert site.hits("/") == []


def test_a_new_rule_holds_from_the_next_lease(api, site):
    def edit():
        eventually(lambda: list(api.observations("docs")))
        api.change_crawl("docs", metadata={"selectors": {"ignore": ["b"]}})
        site.pages["/"] = page("Text <b>2</b>")
        sync_again(api)
        eventually(lambda: len(list(api.observations("docs"))) == 2)

    site.pages["/"] = page("Text <b>1</b>")
    fill(api, [site.url("/")])
    assert [change["change"] for change in work(until=edit)] == ["new"]
    assert last(api, site.url("/"))["cost"] == 0


def test_a_slow_page_that_is_leased_before_its_source_is_reported_does_not_end_the_round(api, site, monkeypatch):
    async def report_after_the_slow_page_began(client, *arguments):
        answer = await report(client, *arguments)
        await asyncio.to_thread(site.wait_until, lambda: site.hits("/slow"))
        return answer

    report = AsyncClient.report
    monkeypatch.setattr(AsyncClient, "report", report_after_the_slow_page_began)
    site.pages |= {"/map.xml": sitemap(map(site.url, ["/slow", "/a", "/b"])), "/a": page("A"), "/b": page("B")}
    site.pages["/slow"] = lambda hit: time.sleep(2) or page("Slow")
    fill(api, [], host_delay=0.01)
    api.add_sources("docs", [site.url("/map.xml")])
    assert len(work()) == 3


def test_more_crawls_are_served_than_files_can_be_open(api, site):
    site.pages["*"] = page("Text")
    for number in range(70):
        api.put_crawl(f"crawl-{number}", budget="24/day", host_delay=0)
        api.add_urls(f"crawl-{number}", [site.url("/")])
    command = "ulimit -n 64; exec mirrorsync fetch --all --once --out pages --allow-private --concurrency 4"
    with started("bash", "-c", command) as worker:
        outcome = finish(worker)
    assert (outcome.status, len(outcome.lines())) == (0, 70), outcome.err[-300:]


def test_a_copy_noted_by_a_fast_clock_is_still_asked_after(tmp_path):
    index = CopyIndex(tmp_path / "copies.db")
    for url, since in (("old", 0), ("recent", 990), ("ahead", 36_000)):
        index.mark_unconfirmed(url, "docs", since)
    assert sorted(index.unconfirmed("docs", now=1000, age=30)) == ["ahead", "old"]
