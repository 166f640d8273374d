"""Where the rules for outages, dead links, moves, sources and pruning meet."""

import random

import pytest

from mirrorsync.units import DAY
from tests.support.ledger import assert_books_balance
from tests.support.remote import START, offset, pages, synced
from tests.support.web import Web

HOUR = 3600
SITE, MAP, OTHER = pages(60, "a.test"), "https://a.test/sitemap.xml", "https://b.test/other.xml"
FAILURES = [{"status": 404}, {"status": 403}, {"status": 503}, {"error": "timeout"}]


def polite(service, **settings):
    return Web(service.crawl(**{"budget": "60/week", "burst": 200, "host_delay": 1, "update_every": "30d", **settings}))


@pytest.mark.parametrize("failure", FAILURES[:2])
def test_dead_links_at_the_top_of_a_list_hold_up_no_page(any_service, failure):
    web = polite(any_service)
    web.crawl.add(SITE)
    web.broken = dict.fromkeys(SITE[:45], failure)
    web.work(200)
    assert web.got() == set(SITE[45:]) and "outage" not in web.crawl.warning_codes()


def test_sync_now_on_dead_pages_closes_no_host(service):
    web = polite(service, host_delay=0)
    web.crawl.at(100).add(SITE, synced_at=START)
    web.crawl.call("PATCH", "/urls", urls=[{"url": url, "sync_now": True} for url in SITE[:50]])
    web.now, web.broken = 100, dict.fromkeys(SITE[:50], FAILURES[0])
    web.work(10)
    assert 1 <= len(web.got()) <= 5 and web.crawl.listed("hosts")[0]["state"] == "up"


def test_a_real_outage_costs_few_fetches_and_ends_at_the_first_good_read(service):
    web = polite(service, budget="60/day")
    web.listings[MAP] = SITE
    web.crawl.call("POST", "/sources", sources=[MAP])
    web.work(HOUR)
    web.broken, web.fetched = {"a.test": FAILURES[2]}, []
    web.work(3 * DAY)
    assert len(web.fetched) < 3 * 60 / 2
    assert "closed until" in web.crawl.listed("hosts")[0]["held_back"]
    web.broken = {}
    web.work(DAY, until=web.got)
    web.work(700)
    assert len(web.got()) > 50 and {kind for kind, _ in web.crawl.events()} == {"new"}


def test_the_status_says_until_when_retry_after_holds_a_host(any_service):
    crawl = any_service.crawl().at(10)
    crawl.add(SITE)
    crawl.report(synced(SITE[0], 10, status=429, retry_after=3600))
    assert "retry_after" in crawl.warning_codes() and "closed until 2027-01-15 09:00 UTC" in crawl.warnings()


def test_a_due_source_gets_the_next_turn_of_a_busy_host(any_service):
    crawl = polite(any_service).crawl
    crawl.add(SITE)
    held = crawl.lease(32, sources=True)
    crawl.call("POST", "/sources", sources=[MAP])
    assert not crawl.at(1.1).lease(32, sources=True)
    crawl.at(1.3).finish(held, cost=0)
    assert [play["url"] for play in crawl.lease(32, sources=True)] == [MAP]


def test_next_due_at_names_only_reads_that_can_be_leased(any_service):
    web, children = polite(any_service, budget=10), [f"https://a.test/{n}.xml" for n in range(1000)]
    web.listings = {MAP: {"sources": children}, **dict.fromkeys(children, ())}
    web.crawl.call("POST", "/sources", sources=[MAP])
    web.work(10)
    assert (len(web.fetched), web.asked) == (10, 20)


@pytest.mark.parametrize("is_first_fetch", [False, True])
def test_a_date_that_arrives_during_a_fetch_outlives_its_report(service, is_first_fetch):
    crawl = service.crawl(budget="1/week")
    crawl.add(SITE[:1], **{} if is_first_fetch else {"synced_at": START})
    crawl.change(SITE[0], sync_now=True)
    plays = crawl.at(100).lease()
    crawl.add(SITE[:1], modified_at=START + 100)
    crawl.finish(plays, cost=1)
    assert offset(crawl.url(SITE[0])["next_sync_at"]) == 160


def test_the_events_of_a_url_include_its_removal(any_service):
    crawl = any_service.crawl()
    crawl.add(SITE[:2])
    crawl.finish(crawl.lease(), cost=0)
    crawl.call("POST", "/urls/remove", urls=SITE[:2])
    assert crawl.events(url=SITE[0]) == [("new", SITE[0]), ("removed", SITE[0])]


@pytest.mark.parametrize("worker_away", [0, 5 * DAY])
def test_a_page_that_goes_to_another_source_is_not_removed(any_service, worker_away):
    web = polite(any_service, budget="2/day", host_delay=0)
    web.listings = {MAP: SITE[:30], OTHER: SITE[30:]}
    web.crawl.call("POST", "/sources", sources=[{"url": MAP, "prune": True}, OTHER])
    web.work(HOUR)
    web.listings = {MAP: SITE[:28], OTHER: SITE[29:]}
    web.crawl.at(web.now).call("POST", "/sources", sources=[{"url": MAP, "exclude": ["*.zip"]}])  # Only it is read.
    web.work(10)
    web.now += worker_away
    web.work(3 * DAY)
    assert [url for kind, url in web.crawl.events() if kind == "removed"] == [SITE[28]]


def test_a_clients_prune_spares_what_a_source_lists_and_waits_for_its_next_read(any_service):
    web = polite(any_service, host_delay=0)
    web.listings[MAP] = SITE[:2]
    web.crawl.add(SITE)
    web.crawl.call("POST", "/sources", sources=[MAP])
    web.work(10)

    def prune(**fields):
        return web.crawl.at(web.now).send(
            "POST", "/urls/prune", **{"urls": SITE[:4], "missing": 4, "listed": 56, **fields}
        )

    assert prune(listed=9).json()["code"] == "prune_held"
    assert (prune().json()["removed"], prune().json()["waiting"]) == (0, 2)
    web.listings[MAP] = SITE[:3]
    web.work(3 * HOUR)
    assert prune().json()["urls"] == [SITE[3]]


def random_history(service, seed):
    """Yields the web after each day of a site that breaks, moves pages and deals them out among its sources anew."""
    rng = random.Random(seed)
    web = polite(
        service, budget="24/day", host_delay=rng.choice([0, 1]), max_interval="2d", update_every="2d", seed=seed
    )
    site, sources = pages(16, "a.test") + pages(8, "b.test"), [MAP, OTHER, "https://a.test/news.xml"]
    web.listings = {source: set(site[n::3]) for n, source in enumerate(sources)}
    web.crawl.call(
        "POST", "/sources", sources=[{"url": url, "prune": url == MAP or rng.random() < 0.7} for url in sources]
    )
    for _ in range(6):
        first, page = rng.randrange(len(site)), rng.choice(site)
        web.broken = dict.fromkeys(site[first : first + rng.choice([0, 3, 12])], rng.choice(FAILURES))
        if rng.random() < 0.3:
            web.broken[rng.choice(["a.test", "b.test"])] = rng.choice(FAILURES)
        web.moves = {page: f"{page}/new"} if rng.random() < 0.4 else {}
        for page in rng.sample(site, 4):
            for listed in web.listings.values():
                listed.discard(page)
            if rng.random() < 0.75:
                web.listings[rng.choice(sources)].add(page)
        yield web


def listed_pages(web):
    return set().union(*web.listings.values())


@pytest.mark.parametrize("seed", range(4))
def test_a_page_that_some_source_still_lists_is_never_removed(service, seed):
    always_listed = set(SITE + pages(8, "b.test"))
    for web in random_history(service, seed):
        always_listed &= listed_pages(web)
        web.work(DAY / 2)
    web.broken = {}
    web.work(DAY)
    removed = {url.removesuffix("/new") for kind, url in web.crawl.events() if kind == "removed"}
    assert always_listed and not removed & always_listed
    assert_books_balance(service.database_url, web.crawl.name)


@pytest.mark.parametrize("seed", range(4, 8))
def test_a_page_that_works_is_fetched_within_max_interval_and_a_day(service, seed):
    """Whatever went before, and although the dead links stay. The worker comes every three hours."""
    for web in random_history(service, seed):
        web.work(DAY / 2)
    web.broken, since = {url: failure for url, failure in web.broken.items() if "/" in url}, web.now
    for _ in range(3 * 8):
        web.work(30)
        web.now += 3 * HOUR - 30
    assert {web.moves.get(url, url) for url in listed_pages(web)} - set(web.broken) <= web.got(since)
