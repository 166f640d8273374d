"""Sources, their listings, pruning, and links."""

import pytest

from tests.support.remote import START, pages, synced

HOUR, DAY = 3600, 86_400
MAP, FIRST, SECOND = (f"https://a.test/{name}.xml" for name in ("map", "first", "second"))
SITE = pages(20, "a.test")


def read(crawl, documents, **outcome):
    """Play all that is due, while each source gives its document. Gives the sources that were read."""
    was_read = []
    while plays := crawl.lease(1000, sources=True):
        for play in plays:
            if play["mode"] == "list":
                was_read.append(play["url"])
                listing = documents[play["url"]]
                crawl.call(
                    "POST",
                    "/listings",
                    lease=play["lease"],
                    **(listing if isinstance(listing, dict) else {"urls": listing}),
                )
        crawl.report(*({"lease": p["lease"], **(outcome if p["mode"] == "list" else {"cost": 0})} for p in plays))
    return was_read


def read_for(crawl, start, end, documents, **outcome):
    return [url for now in range(start, end + 1, 4 * HOUR) for url in read(crawl.at(now), documents, **outcome)]


def watched(service, documents, **options):
    crawl = service.crawl(budget="40/day", burst=100, update_every="1d")
    crawl.call("POST", "/sources", sources=[{"url": MAP, **options}])
    read(crawl, documents)
    return crawl


def list_play(crawl):
    return next(play for play in crawl.lease(sources=True) if play["mode"] == "list")


def test_a_source_goes_only_to_a_worker_that_asks_and_keeps_its_hosts_limits(any_service):
    crawl = any_service.crawl(host_delay=10)
    assert crawl.call("POST", "/sources", sources=[MAP, FIRST, MAP])["added"] == 2
    assert not crawl.lease() and not crawl.listed("schedule") and not crawl.listed("urls")
    (play,) = crawl.lease(sources=True)
    crawl.finish([play], etag='"1"')
    assert not crawl.at(9).lease(sources=True)
    crawl.finish(crawl.at(10).lease(sources=True), status=429, retry_after=100)
    assert not crawl.at(109).lease(sources=True) and "HTTP 429" in crawl.warnings()
    assert (crawl.at(110).lease(sources=True)[0]["etag"], crawl.call("GET")["leases_out"]) in [('"1"', 1), (None, 1)]


def test_a_listing_needs_a_live_list_lease_of_this_crawl_and_counts_once(any_service):
    crawl, other = any_service.crawl(), any_service.crawl()
    crawl.call("POST", "/sources", sources=[MAP])
    lease = list_play(crawl)["lease"]
    assert [crawl.call("POST", "/listings", lease=lease, urls=SITE)["added"] for _ in range(2)] == [20, 0]
    assert other.send("POST", "/listings", lease=lease).json()["code"] == "unknown_lease"
    assert crawl.send("POST", "/listings", lease=crawl.lease(1)[0]["lease"]).status_code == 422
    assert [crawl.report({"lease": lease})["duplicate"] for _ in range(2)] == [0, 1]
    assert crawl.send("POST", "/listings", lease=lease, urls=SITE).json()["code"] == "lease_ended"
    assert crawl.listed("sources")[0]["url_count"] == 20


def test_a_list_lease_can_be_extended_and_given_back(service):
    crawl = service.crawl()
    crawl.call("POST", "/sources", sources=[MAP])
    lease = list_play(crawl)["lease"]
    crawl.call("POST", "/leases/extend", leases=[lease], duration="1h")
    assert not crawl.at(1000).lease(sources=True)
    assert crawl.call("POST", "/leases/release", leases=[lease])["released"] == 1 and list_play(crawl)


def test_a_url_is_pruned_unless_it_was_added_directly_or_another_source_lists_it(any_service):
    crawl = watched(any_service, {MAP: SITE}, prune=True)
    crawl.add([SITE[18]])
    crawl.call("POST", "/sources", sources=[FIRST])
    read_for(crawl, HOUR, 2 * DAY, {MAP: SITE[:17], FIRST: [SITE[17]]})
    assert set(crawl.rates()) == set(SITE[:19]) and crawl.events(kind="removed") == [("removed", SITE[19])]


def test_a_sitemap_that_is_wrong_for_an_hour_removes_nothing(service):
    crawl = watched(service, {MAP: SITE}, prune=True)
    assert read(crawl.at(DAY), {MAP: SITE[:18]})
    read_for(crawl, DAY + HOUR, 3 * DAY, {MAP: SITE})
    assert len(crawl.rates()) == 20


@pytest.mark.parametrize("ending", ["an error", "a dead worker", "not modified"])
def test_only_a_complete_read_prunes(service, ending):
    crawl = watched(service, {MAP: SITE}, prune=True)
    for day in range(1, 6):
        lease = list_play(crawl.at(day * DAY))["lease"]
        crawl.call("POST", "/listings", lease=lease, urls=SITE[:19])
        if ending != "a dead worker":
            crawl.report({"lease": lease, **({"error": "cut short"} if ending == "an error" else {"status": 304})})
    assert len(crawl.rates()) == 20


@pytest.mark.parametrize("confirmed", [True, False])
def test_a_large_prune_waits_for_days_or_for_an_admin(service, confirmed):
    crawl = watched(service, {MAP: SITE}, prune=True)
    read_for(crawl, DAY, 3 * DAY, {MAP: SITE[:2]})
    assert len(crawl.rates()) == 20 and crawl.listed("sources")[0]["held_removals"] == 18
    assert "prune_held" in crawl.warning_codes()
    if confirmed:
        crawl.call("POST", "/sources", sources=[{"url": MAP, "confirm_prune": True}])
    else:
        read_for(crawl, 4 * DAY, 5 * DAY, {MAP: SITE[:2]})
    assert len(crawl.rates()) == 2 and "prune_held" not in crawl.warning_codes()


def test_a_missing_page_that_has_left_its_source_is_gone_at_once(service):
    crawl = watched(service, {MAP: SITE}, prune=True)
    play = list_play(crawl.at(DAY))
    crawl.call("POST", "/listings", lease=play["lease"], urls=SITE[1:])
    crawl.finish([play])
    crawl.report(synced(SITE[0], DAY, status=404), synced(SITE[1], DAY, status=404))
    assert crawl.events(kind="gone") == [("gone", SITE[0])]


def index(first_date, *more):
    return {"sources": [{"url": FIRST, "modified_at": first_date}, {"url": SECOND, "modified_at": "2020-01-01"}, *more]}


def test_only_the_changed_children_of_an_index_are_read_and_they_inherit_its_filters(any_service):
    documents = {MAP: index("2020-01-01", MAP), FIRST: SITE[:10], SECOND: SITE[10:]}
    crawl = watched(any_service, documents, exclude=["*/19"])
    assert set(crawl.rates()) == set(SITE[:19]) and set(read_for(crawl, HOUR, DAY, documents)) == {MAP}
    assert set(read_for(crawl, DAY, 2 * DAY, documents | {MAP: index("2020-01-02")})) == {MAP, FIRST}
    ((source,), everything) = crawl.listed("sources"), crawl.listed("sources", children=True)
    assert (source["url_count"], source["source_count"], len(everything)) == (19, 2, 3)
    assert crawl.call("POST", "/sources/remove", sources=[MAP, FIRST])["removed"] == 1
    assert not crawl.listed("sources", children=True) and len(crawl.rates()) == 19


def test_a_url_that_goes_to_another_child_stays_and_those_of_a_dropped_child_go(service):
    third = "https://a.test/third.xml"
    documents = {MAP: {"sources": [FIRST, SECOND, third]}, FIRST: SITE[:9], SECOND: SITE[9:18], third: SITE[18:]}
    crawl = watched(service, documents, prune=True)
    read_for(crawl, HOUR, 2 * DAY, {MAP: {"sources": [FIRST, SECOND]}, FIRST: SITE[:8], SECOND: SITE[8:18]})
    assert set(crawl.rates()) == set(SITE[:18])


def test_indexes_that_lead_on_for_ever_are_bounded(service):
    class Endless(dict):
        def __missing__(self, url):
            return {"sources": [url + "x"]}

    assert len(watched(service, Endless()).listed("sources", children=True)) == 4


def test_max_urls_bounds_listings_with_a_warning_and_raising_it_lets_the_rest_in(service):
    crawl = service.crawl(max_urls=5)
    crawl.call("POST", "/sources", sources=[MAP])
    read(crawl, {MAP: SITE}, etag="1")
    assert len(crawl.rates()) == 5 and "max_urls" in crawl.warning_codes()
    crawl.call("PATCH", max_urls=50)
    play = list_play(crawl)
    assert play["etag"] is None and crawl.call("POST", "/listings", lease=play["lease"], urls=SITE)["added"] == 15


def test_a_removed_url_that_is_still_listed_returns(service):
    crawl = watched(service, {MAP: SITE})
    crawl.call("POST", "/urls/remove", urls=SITE[:1])
    read(crawl.at(DAY), {MAP: SITE})
    assert len(crawl.rates()) == 20


def test_links_join_the_crawl_only_inside_follow_and_up_to_max_urls(any_service):
    crawl, links = any_service.crawl().at(10), ["mailto:a@a.test", "https://b.test/", *SITE]
    crawl.add(SITE[:1])
    assert crawl.report(synced(SITE[0], 1, links=links))["added"] == 0
    crawl.call("PATCH", follow=["https://a.test/*"], max_urls=8)
    assert (
        crawl.report(synced(SITE[0], 2, mode="probe", links=links), synced(SITE[0], 3, status=500, links=links))[
            "added"
        ]
        == 0
    )
    assert crawl.report(synced(SITE[0], 4, links=links))["added"] == 7 and set(crawl.rates()) == set(SITE[:8])


def test_a_bad_date_is_named_and_its_url_is_kept(service):
    answer = service.crawl().call(
        "POST", "/urls", urls=[{"url": SITE[0], "modified_at": "soon"}, {"url": SITE[1], "modified_at": START}]
    )
    assert (answer["added"], [(item["index"], item["code"]) for item in answer["rejected"]]) == (2, [(0, "bad_date")])
