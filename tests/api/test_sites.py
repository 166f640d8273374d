"""Sites as sources, and twins, as a worker of one's own meets them."""

import pytest

from tests.support.ledger import assert_books_balance

A, HOUR = "https://a.test", 3600
DOCS = f"{A}/docs/"


@pytest.fixture
def crawl(any_service):
    crawl = any_service.crawl(budget="1000/day", burst=1000)
    crawl.call("POST", "/sources", sources=[{"url": DOCS, "kind": "site"}])
    yield crawl
    assert_books_balance(any_service.database_url, crawl.name)


def read_site(crawl, folder=DOCS, is_permanent=True, sources=()):
    """Makes the site's read, and says whether the folder was accepted. Pages that are due stay so."""
    plays = crawl.lease(sources=True, sites=True)
    (lease,) = [play["lease"] for play in plays if "site" in play]
    crawl.call("POST", "/leases/release", leases=[play["lease"] for play in plays if "site" not in play])
    located = crawl.call("POST", "/listings/site", lease=lease, folder=folder, start=folder, is_permanent=is_permanent)
    if located["is_accepted"]:
        crawl.call("POST", "/listings", lease=lease, urls=[folder], sources=sources)
    crawl.report({"lease": lease, "status": 200 if located["is_accepted"] else 304})
    return located["is_accepted"]


def link_to(crawl, *paths):
    crawl.finish(crawl.lease(), fingerprint="front", links=[DOCS + path for path in paths])
    return {play["url"].removeprefix(DOCS): play for play in crawl.lease()}


def test_a_worker_that_does_not_ask_for_sites_neither_gets_one_nor_waits_for_one(crawl):
    assert crawl.call("POST", "/leases", limit=9, sources=True) == {"plays": [], "next_due_at": None}
    crawl.call("POST", "/sources", sources=[f"{A}/feed"])
    assert [play["url"] for play in crawl.lease(sources=True)] == [f"{A}/feed"]
    assert [play["site"] for play in crawl.lease(sources=True, sites=True)] == [{"folder": None, "home": None}]


def test_a_sites_sitemap_adds_only_what_lies_below_the_address(crawl):
    read_site(crawl, sources=[f"{A}/map.xml"])
    (read,) = [play for play in crawl.lease(sources=True) if play["mode"] == "list"]
    crawl.call("POST", "/listings", lease=read["lease"], urls=[f"{DOCS}a", f"{A}/shop", "https://b.test/docs/a"])
    assert list(crawl.rates()) == [DOCS, f"{DOCS}a"]
    left_out = {group["reason"]: group["examples"] for group in crawl.call("GET", "/left-out")["left_out"]}
    assert left_out == {"outside": [f"{A}/shop"], "listed_elsewhere": ["https://b.test/docs/a"]}
    assert [(each["kind"], each["folder"]) for each in crawl.listed("sources")] == [("site", DOCS)]


def test_a_site_moves_only_after_permanent_redirects_that_are_hours_apart(crawl):
    new = "https://b.test/manual/"
    read_site(crawl)
    for hours, folder, is_permanent in (
        (3, new, True),
        (6, DOCS, True),
        (9, new, True),
        (16, new, False),
        (30, new, False),
    ):
        assert read_site(crawl.at(hours * HOUR), folder, is_permanent) == (folder == DOCS)
    assert "The redirect is temporary" in crawl.warnings()
    assert not read_site(crawl.at(40 * HOUR), new) and not read_site(crawl.at(43 * HOUR), new)
    assert (crawl.call("GET")["site_folders"], "site_moving" in crawl.warning_codes()) == ([DOCS], True)
    assert read_site(crawl.at(46 * HOUR), new)
    assert (crawl.call("GET")["site_folders"], list(crawl.rates())) == ([new], [DOCS, new])
    assert f"moved to {new}" in crawl.warnings()


def test_a_redirect_that_only_the_first_read_met_is_forgotten(crawl):
    assert read_site(crawl, f"{A}/maintenance/") and read_site(crawl.at(3 * HOUR))
    assert crawl.call("GET")["site_folders"] == [DOCS]


def test_many_twins_of_one_page_are_no_fault_and_one_that_is_named_stands_alone(crawl):
    read_site(crawl)
    plays = link_to(crawl, "index.html", "?a=1", "?a=2", "?a=3")
    assert [play["found"]["twin"] for play in plays.values()] == [DOCS, None, None, None]
    crawl.finish(list(plays.values()), fingerprint="front", same_as=DOCS)
    assert (list(crawl.rates()), crawl.events()) == ([DOCS], [("new", DOCS)])
    crawl.add([f"{DOCS}index.html"])
    (play,) = crawl.lease()
    assert (play["url"], "found" in play) == (f"{DOCS}index.html", False)


def test_two_pages_that_each_name_the_other_keep_one_copy(crawl):
    read_site(crawl)
    plays = link_to(crawl, "a", "b")
    crawl.report(*({"lease": plays[own]["lease"], "same_as": DOCS + other} for own, other in ("ab", "ba")))
    (play,) = crawl.lease()
    assert (play["url"], play["found"]["twin"]) == (f"{DOCS}b", f"{DOCS}b")


def test_a_new_pattern_removes_found_urls_but_no_named_one_and_never_a_whole_site(crawl):
    read_site(crawl)
    link_to(crawl, "v1/a", "v1/b", "v2/a")
    crawl.add([f"{DOCS}v1/b"])
    crawl.call("PATCH", exclude=["*/docs/*"])
    assert (len(crawl.rates()), "all_excluded" in crawl.warning_codes()) == (4, True)
    crawl.call("PATCH", exclude=["*/v1/*"])
    assert list(crawl.rates()) == [DOCS, f"{DOCS}v1/b", f"{DOCS}v2/a"]
    assert "must match a whole URL" in crawl.send("PATCH", exclude=["/v1/"]).json()["detail"]


def test_depth_counts_the_shortest_way_even_if_a_longer_one_is_found_first(crawl):
    crawl.call("PATCH", depth=3)
    read_site(crawl)
    slow = link_to(crawl, "slow", "a")
    for page, link in ((slow["a"], "b"), (None, "c"), (None, "d")):
        crawl.finish([page] if page else crawl.lease(), fingerprint="x", etag="1", links=[DOCS + link])
    assert f"{DOCS}d" not in crawl.rates()
    crawl.finish([slow["slow"]], fingerprint="y", links=[f"{DOCS}c"])
    (again,) = crawl.lease()
    assert (again["url"], again["etag"]) == (f"{DOCS}c", None)
    crawl.finish([again], fingerprint="x", links=[f"{DOCS}d"])
    assert f"{DOCS}d" in crawl.rates()


def test_everything_is_fetched_now_on_top_of_the_budget(any_service):
    crawl = any_service.crawl(budget="1/day", burst=2)
    crawl.add([f"{A}/{number}" for number in range(5)])
    crawl.finish(crawl.lease(), cost=0)
    assert crawl.call("POST", "/sync") == {"requested": 5}
    plays = crawl.lease()
    crawl.finish(plays, cost=0)
    crawl.change(f"{A}/0", sync_now=True)
    assert (len(plays), crawl.lease()) == (5, [])


def test_a_source_keeps_its_kind_and_only_a_site_has_a_folder(crawl):
    (refusal,) = crawl.call("POST", "/sources", sources=[{"url": DOCS, "kind": "list"}, f"{A}/feed"])["rejected"]
    assert "cannot be changed" in refusal["message"]
    (play,) = crawl.lease(sources=True)
    assert crawl.send(
        "POST", "/listings/site", lease=play["lease"], folder=DOCS, start=DOCS, is_permanent=True
    ).is_error


def test_a_page_that_is_being_fetched_while_its_site_moves_is_fetched_once_more(crawl):
    new = f"{A}/manual/"
    read_site(crawl)
    crawl.finish(crawl.lease(), fingerprint="front")
    read_site(crawl.at(3 * HOUR), new)
    crawl.finish(crawl.lease(), fingerprint="front", moved_to=new)
    crawl.at(10 * HOUR).call("POST", "/urls", urls=[{"url": new, "sync_now": True}])
    held = [play for play in crawl.lease() if play["url"] == new]
    assert held and read_site(crawl, new)
    crawl.finish(held, status=304)
    again = crawl.lease()
    assert [play["url"] for play in again] == [new]
    crawl.finish(again, status=304)
    assert crawl.lease() == []
