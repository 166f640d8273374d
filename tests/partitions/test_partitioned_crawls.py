"""A crawl with partitions, through the routes."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from mirrorsync.crawls.service import Service
from mirrorsync.scheduling.placement import partition_names, partition_of
from mirrorsync.server import opened
from mirrorsync.store.errors import Unavailable
from mirrorsync.units import DAY
from tests.support.remote import START, pages, synced
from tests.support.waiting import eventually

URLS = pages(24)


def elsewhere(url):
    return next(each for each in pages(99)[30:] if partition_of(each, 4) != partition_of(url, 4))


def all_due(crawl, **fields):
    plays = []
    while more := crawl.lease(7, **fields):
        plays += more
    return plays


def test_it_reads_as_one_crawl(any_service):
    crawl = any_service.crawl(partitions=4, budget=2)
    assert crawl.add(URLS, synced_at=START)["added"] == 24
    assert sorted(row["url"] for row in crawl.listed("urls", limit=5)) == sorted(URLS)
    assert {play["url"] for play in crawl.listed("schedule", until=START + 200, limit=5)} == set(URLS)
    assert len(crawl.listed("hosts", limit=5)) == crawl.call("GET")["url_count"] == 24
    assert [row["url"] for row in crawl.listed("urls", host="site3.test")] == [URLS[3]]
    names = [each["name"] for each in any_service.http.get("/v1/crawls?limit=10000").json()["crawls"]]
    assert [name for name in names if crawl.name in name] == [crawl.name]
    metrics = any_service.http.get("/metrics").text
    assert f'mirrorsync_urls{{crawl="{crawl.name}"}} 24.0' in metrics and f"{crawl.name}/" not in metrics


@pytest.mark.parametrize(
    "page", ["", "/changes", "/urls", "/hosts", "/sources", "/rules", "/notifications", "/settings"]
)
def test_the_dashboard_shows_it(service, page):
    crawl = service.crawl(partitions=4, budget="96/h", update_every="1h")
    crawl.add(URLS)
    crawl.work(0, 7200, 900, lambda url: {"cost": float(url < URLS[5])})
    answer = service.http.get(f"/crawls/{crawl.name}{page}")
    assert answer.status_code == 200 and crawl.name in answer.text
    assert page not in ("/changes", "/urls", "/hosts") or "site23.test" in answer.text


def test_the_number_is_checked_and_fixed_until_the_crawl_is_deleted(service):
    crawl = service.crawl(partitions=4)
    crawl.add(URLS)
    assert [crawl.send("PATCH", partitions=count).status_code for count in (0, 257, 2, 4)] == [422, 422, 409, 200]
    for count in (2, 1, 3):
        crawl.call("DELETE")
        assert crawl.send("POST", "/leases", limit=1).status_code == 404
        crawl.call("PUT", budget=1, partitions=count, host_delay=0)
        assert (crawl.add(URLS)["added"], len(crawl.lease()), crawl.call("GET")["partitions"]) == (24, 24, count)
    crawl.call("DELETE")


def test_a_cursor_or_a_lease_of_another_crawl_is_refused(service):
    one, other = service.crawl(partitions=4), service.crawl(partitions=4)
    one.add(URLS), other.add(URLS)
    assert other.send("GET", "/urls", cursor=one.call("GET", "/urls", limit=1)["next_cursor"]).status_code == 422
    rejected = other.report({"lease": one.lease(1)[0]["lease"]}, {"lease": "nonsense"})["rejected"]
    assert [(each["index"], each["code"]) for each in rejected] == [(0, "unknown_lease"), (1, "unknown_lease")]


def test_workers_together_spend_the_budget_and_no_more(any_service):
    crawl, leased = any_service.crawl(partitions=4, burst=40, lease_duration="1d"), []
    crawl.add(pages(300))
    for now in range(0, 121, 30):
        crawl.at(now)
        with ThreadPoolExecutor(4) as pool:
            leased += [play["url"] for plays in pool.map(all_due, [crawl] * 4) for play in plays]
        leased += [play["url"] for play in all_due(crawl)]
    assert len(set(leased)) == len(leased) == 160


def test_the_budget_goes_where_pages_change_and_the_forecast_knows(service):
    crawl, draws = service.crawl(partitions=4, budget="96/h", update_every="1h"), random.Random(1)
    busy = pages(8, "busy.test")
    quiet = [url for url in pages(60) if partition_of(url, 4) != partition_of(busy[0], 4)][:24]
    crawl.add(busy + quiet, synced_at=START)
    crawl.follow_plan(3600, 14, lambda url, _: float(url in busy and draws.random() < 0.3))
    rates, forecast = crawl.rates(), crawl.call("GET", "/forecast")
    assert sum(rates.values()) == pytest.approx(96 / 3600)
    assert sum(rates[url] for url in busy) > 0.5 * 96 / 3600
    assert forecast["staleness"] < forecast["round_robin_staleness"]
    assert sum(each["fetches"] for each in crawl.listed("updates")) == len(crawl.listed("observations"))


def test_what_a_capped_host_cannot_use_goes_to_other_partitions(service):
    crawl, slow = service.crawl(partitions=4, min_interval=1), pages(10, "slow.test")
    crawl.add([*slow, other := elsewhere(slow[0])], synced_at=START)
    crawl.call("PATCH", "/hosts/slow.test", delay=10)
    assert crawl.rates()[other] == pytest.approx(0.9)


def test_a_locked_partition_holds_up_no_other(postgres_service):
    crawl = postgres_service.crawl(partitions=4)
    crawl.add(URLS)
    with opened(postgres_service.database_url) as other, other.writing(partition_names(crawl.name, 4)[0]):
        assert {play["url"] for play in crawl.lease()} == {url for url in URLS if partition_of(url, 4)}
    assert {play["url"] for play in crawl.lease()} == {url for url in URLS if not partition_of(url, 4)}


def test_a_batch_that_fails_between_partitions_counts_once_when_sent_again(service, monkeypatch):
    crawl, writing = service.crawl(partitions=4), Service.writing
    crawl.add(URLS)
    seen = [{"lease": play["lease"], "fingerprint": "a"} for play in crawl.lease()]
    last = partition_names(crawl.name, 4)[partition_of(crawl.listed("urls")[-1]["url"], 4)]

    def failing(self, name, *arguments, **options):
        if name == last:
            raise Unavailable("It is out of reach.")
        return writing(self, name, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Service, "writing", failing)
        assert crawl.send("POST", "/observations", observations=seen).status_code == 503
    again = crawl.report(*seen)
    lost = sum(partition_names(crawl.name, 4)[partition_of(url, 4)] == last for url in URLS)
    assert (again["accepted"], again["duplicate"]) == (lost, 24 - lost)
    assert sorted(crawl.events()) == sorted(("new", url) for url in URLS)


def test_links_and_listings_reach_the_partitions_of_their_domains(service):
    crawl = service.crawl(partitions=4, follow=["https://site*"], depth=1, max_urls=20)
    crawl.add(URLS[:1])
    crawl.finish(crawl.lease(), fingerprint="a", links=[*URLS[:10], "https://other.test/"])
    crawl.finish(crawl.lease(), fingerprint="a", links=URLS[10:])
    assert set(crawl.rates()) == set(URLS[:10])
    crawl.call("POST", "/sources", sources=["https://news.test/feed"])
    (play,) = crawl.lease(sources=True)
    assert crawl.call("POST", "/listings", lease=play["lease"], urls=URLS)["added"] == 10
    assert all(crawl.url(url) for url in crawl.rates()) and "max_urls" in crawl.warning_codes()


def test_a_site_that_leads_to_another_partition_is_followed_there(service):
    crawl, start = service.crawl(partitions=4), "https://old.test/"
    home = elsewhere(start).rpartition("/")[0] + "/"
    crawl.call("POST", "/sources", sources=[{"url": start, "kind": "site"}])
    accepted = []
    for _ in range(2):
        (play,) = crawl.lease(sources=True, sites=True)
        landing = {"lease": play["lease"], "folder": home, "start": home, "is_permanent": True}
        accepted.append(crawl.call("POST", "/listings/site", **landing)["is_accepted"])
        crawl.call("POST", "/listings", lease=play["lease"], urls=[home] * accepted[-1])
        crawl.finish([play], status=200 if accepted[-1] else 304)
    crawl.finish(crawl.lease(), fingerprint="a", links=[f"{home}more"])
    assert (accepted, set(crawl.rates())) == ([False, True], {home, f"{home}more"})


def test_an_import_reaches_every_partition(service):
    crawl, days = service.crawl(partitions=4, budget="24/day"), range(-30, 0)
    histories = [
        {
            "url": url,
            "fetched_at": [START + day * DAY for day in days],
            "changed": [url == URLS[0] and day % 3 == 0 for day in days],
        }
        for url in URLS
    ]
    assert crawl.call("POST", "/imports", urls=histories)["added"] == 24
    cursor = None
    while cursor := crawl.call("POST", "/imports/finish", cursor=cursor)["next_cursor"]:
        pass
    rates = crawl.rates()
    assert rates.pop(URLS[0]) > 2 * max(rates.values())


@pytest.mark.parametrize("seed", range(4))
def test_on_a_random_history_it_holds_what_a_plain_crawl_holds(service, seed):
    draws, crawls = random.Random(seed), [service.crawl(partitions=count, budget="1/min") for count in (1, 5)]
    urls, cursors, changes = [*URLS, *pages(8, "large.test")], [None, None], [[], []]
    for now in range(100, 3000, 100):
        chosen, kind = (
            draws.sample(urls, 6),
            draws.choice(["add", "add", "report", "report", "report", "remove", "pause"]),
        )
        seen, paused = [synced(url, now, fingerprint=draws.choice("ab")) for url in chosen], draws.random() < 0.5
        method, path, body = {
            "add": ("POST", "/urls", {"urls": chosen}),
            "remove": ("POST", "/urls/remove", {"urls": chosen[:2]}),
            "pause": ("PATCH", "/urls", {"urls": [{"url": url, "paused": paused} for url in chosen]}),
            "report": ("POST", "/observations", {"observations": seen}),
        }[kind]
        plain, partitioned = (crawl.at(now).call(method, path, **body) for crawl in crawls)
        assert partitioned == plain
        for place, crawl in enumerate(crawls):
            while True:
                page = crawl.call("GET", "/changes", limit=2, cursor=cursors[place])
                changes[place] += [(each["url"], each["observed_at"]) for each in page["changes"]]
                cursors[place] = page["resume_cursor"]
                if not page["next_cursor"]:
                    break
    plain, partitioned = (
        (sorted((row["url"], row["state"]) for row in crawl.listed("urls")), [crawl.events(url=url) for url in urls])
        for crawl in crawls
    )
    assert partitioned == plain and sorted(changes[1]) == sorted(changes[0]) != []
    assert sum(crawls[1].rates().values()) == pytest.approx(sum(crawls[0].rates().values()))


def test_on_the_real_clock_the_crawls_updates_count_the_fetches_of_all(service):
    crawl = service.crawl(partitions=4, manual_clock=None, update_every=1)
    crawl.add(URLS)
    crawl.finish(all_due(crawl), fingerprint="a")
    eventually(lambda: sum(each["fetches"] for each in crawl.listed("updates")) >= len(URLS))
    crawl.call("DELETE")


def test_a_url_that_a_source_in_another_partition_lists_is_not_pruned(any_service):
    crawl, feed = any_service.crawl(partitions=4), "https://news.test/feed"
    listed = elsewhere(feed)
    crawl.add([listed, unlisted := f"{listed}/other"])
    crawl.call("POST", "/sources", sources=[feed])
    (read,) = [play for play in crawl.lease(sources=True) if play["mode"] == "list"]
    crawl.call("POST", "/listings", lease=read["lease"], urls=[listed])
    crawl.finish([read], status=200)
    crawl.call("POST", "/urls/prune", urls=[listed, unlisted], missing=2, listed=99)
    assert list(crawl.rates()) == [listed]


def test_a_page_of_the_plan_keeps_to_its_limit_of_plays(service, monkeypatch):
    monkeypatch.setattr("mirrorsync.queries.plan.MAX_PLAYS", 12)
    crawl = service.crawl(partitions=4)
    crawl.add(URLS)
    assert 0 < len(crawl.call("GET", "/schedule", until=START + 1)["plays"]) <= 12
    assert len(crawl.listed("schedule", until=START + 1)) == 24
