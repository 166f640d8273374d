import pytest

from mirrorsync.background import refit
from tests.support.remote import START, offset, pages, synced

DAY, WEEK = 86_400, 7 * 86_400
NOW = 30 * WEEK
BUSY, QUIET = pages(5, "busy.test"), pages(15, "quiet.test")


def weekly(url, weeks=range(30), **fields):
    """A busy page changes every third week, in a week of its own."""
    versions = [str((week + int(url[-1])) // 3 if url in BUSY else 0) for week in weeks]
    return {"url": url, "fetched_at": [START + week * WEEK for week in weeks], "hash": versions, **fields}


def new_crawl(service, **settings):
    return service.crawl(budget=20 / WEEK, manual_clock=START + NOW, **settings)


def send(crawl, histories, **fields):
    answer, cursor = crawl.call("POST", "/imports", urls=list(histories), **fields), None
    while cursor := crawl.call("POST", "/imports/finish", cursor=cursor)["next_cursor"]:
        pass
    return answer


def test_an_import_sets_the_rates_and_the_forecast_and_nothing_else(any_service):
    crawl = new_crawl(any_service)
    answer = send(crawl, map(weekly, BUSY + QUIET))
    assert (answer["added"], answer["fetches"], answer["samples"], answer["changes"]) == (20, 600, 580, 48)
    rates = crawl.rates()
    assert min(rates[url] for url in BUSY) > 3 * max(rates[url] for url in QUIET)
    assert sum(rates.values()) == pytest.approx(20 / WEEK)
    forecast = crawl.call("GET", "/forecast")
    assert forecast["staleness"] < 0.7 * forecast["round_robin_staleness"]
    assert (crawl.events(), crawl.listed("observations"), crawl.call("GET")["pages"]["new"]) == ([], [], 0)
    for row in crawl.listed("urls"):
        assert offset(row["next_sync_at"]) == pytest.approx(29 * WEEK + 1 / row["rate"], abs=1)
    assert {play["url"] for play in crawl.lease()} == set(BUSY)


def test_twice_in_parts_or_overlapping_counts_once(any_service):
    whole, parts = new_crawl(any_service), new_crawl(any_service)
    send(whole, map(weekly, BUSY + QUIET))
    rates = whole.rates()
    again = send(whole, map(weekly, BUSY + QUIET))
    assert (again["existing"], again["samples"], again["duplicate"]) == (20, 0, 580)
    assert whole.rates() == pytest.approx(rates, rel=0.02)
    parts.call("POST", "/imports", urls=list(map(weekly, BUSY[:2] + QUIET[:2])))  # Stopped before its end.
    logs = [[weekly(url, weeks) for url in BUSY + QUIET] for weeks in (range(20, 30), range(8), range(30))]
    assert sum(send(parts, log)["samples"] for log in logs) == 580 - 4 * 29
    assert parts.rates() == pytest.approx(rates, rel=0.1)


def test_the_first_live_fetch_is_no_change_and_no_sample(service):
    crawl = new_crawl(service)
    send(crawl, map(weekly, BUSY + QUIET))
    crawl.report(synced(BUSY[0], NOW, fingerprint="the worker's"))
    assert [(row["cost"], row["age"]) for row in crawl.listed("observations")] == [(None, None)]
    assert crawl.events() == []
    crawl.at(NOW + DAY).report(synced(BUSY[0], NOW + DAY, fingerprint="edited"))
    assert crawl.events() == [("changed", BUSY[0])]


def test_what_the_crawl_knows_itself_stands(service):
    crawl = new_crawl(service)
    fetched, fetched_long_ago, failing, dated, paused, asked_for, moved = urls = QUIET[:7]
    crawl.add([url for url in urls if url != dated], importance=3)
    crawl.add([dated], modified_at=START + NOW - DAY)
    crawl.change(paused, paused=True)
    crawl.change(asked_for, sync_now=True)
    crawl.report(
        synced(fetched, NOW, fingerprint="live"),
        synced(fetched_long_ago, WEEK, fingerprint="live"),
        synced(failing, NOW, status=503),
        synced(moved, NOW, fingerprint="live", status=301, moved_to=f"{moved}/new"),
    )
    before, events = {row["url"]: row for row in crawl.listed("urls")}, crawl.events()
    answer = send(crawl, map(weekly, urls))
    assert (answer["added"], answer["existing"], answer["left_out"], crawl.events()) == (0, 6, 1, events)
    for url in (fetched, fetched_long_ago, failing, dated, f"{moved}/new"):
        fields = "state", "last_sync_at", "importance"
        assert [crawl.url(url)[field] for field in fields] == [before[url][field] for field in fields]
    assert crawl.url(paused)["state"] == "paused"
    assert [play["url"] for play in crawl.lease()][:1] == [asked_for]
    crawl.at(NOW + DAY).report(synced(fetched_long_ago, NOW + DAY, fingerprint="edited"))
    assert crawl.events(kind="changed") == [("changed", fetched_long_ago)]


def test_dead_urls_and_with_known_only_unknown_ones_are_left_out(service):
    crawl = new_crawl(service)
    gone, missed_once = weekly(QUIET[0], status=[200] * 28 + [404] * 2), weekly(QUIET[1], status=[200] * 29 + [404])
    answer = send(crawl, [gone, missed_once, weekly(QUIET[2], status=[500] * 30)])
    assert (answer["left_out"], answer["failures"], list(crawl.rates())) == (2, 33, [QUIET[1]])
    assert send(crawl, map(weekly, QUIET), known_only=True)["left_out"] == 14


def test_a_raw_hash_is_named_and_does_not_make_its_page_look_busy(service):
    crawl, noisy = new_crawl(service), "https://quiet.test/clock"
    answer = send(crawl, [*map(weekly, BUSY + QUIET), weekly(noisy, hash=list(map(str, range(30))))])
    assert (answer["noisy"], answer["noisy_urls"]) == (1, [noisy])
    assert crawl.call("GET", "/explanation", url=noisy)["samples"] == 0
    assert crawl.url(noisy)["last_change_at"] is None
    assert crawl.rates()[noisy] < min(crawl.rates()[url] for url in BUSY)


def test_a_removed_url_can_be_imported_again(service):
    crawl = new_crawl(service)
    send(crawl, [weekly(QUIET[0])])
    crawl.call("POST", "/urls/remove", urls=QUIET[:1])
    assert send(crawl, [weekly(QUIET[0])])["samples"] == 29


def test_the_bounds_a_hosts_cap_and_round_robin_hold(service):
    crawl = new_crawl(service, min_interval="3d", max_interval="20d")
    send(crawl, map(weekly, BUSY + QUIET))
    assert all(1 / (20.001 * DAY) < rate < 1 / (2.999 * DAY) for rate in crawl.rates().values())
    crawl.call("PATCH", "/hosts/busy.test", delay="1d")
    send(crawl, map(weekly, BUSY))
    assert sum(crawl.rates()[url] for url in BUSY) == pytest.approx(1 / DAY, rel=0.01)
    uniform = new_crawl(service, learner="uniform")
    send(uniform, map(weekly, BUSY + QUIET))
    assert list(uniform.rates().values()) == pytest.approx([1 / WEEK] * 20)


def test_a_large_crawl_is_finished_in_parts_that_cover_every_url(service, monkeypatch):
    monkeypatch.setattr(refit, "SLICE", 32)
    monkeypatch.setattr(refit, "_PART_SECONDS", 0)
    crawl, cursor, parts = new_crawl(service), None, []
    crawl.call("POST", "/imports", urls=[weekly(url, range(3)) for url in pages(100, "quiet.test")])
    while not parts or cursor:
        answer = crawl.call("POST", "/imports/finish", cursor=cursor)
        cursor, parts = answer["next_cursor"], [*parts, answer["urls"]]
    assert (len(parts), sum(parts)) == (4, 100)
    assert crawl.send("POST", "/imports/finish", cursor="made up").status_code == 422


def test_bad_items_are_named_and_the_others_kept(service):
    crawl = new_crawl(service)
    items = [weekly(QUIET[0]), weekly(QUIET[0]), weekly(QUIET[1], status=[200]), weekly(QUIET[2], range(32))]
    answer = send(crawl, [*items, weekly("ftp://quiet.test/1"), {"url": QUIET[3], "fetched_at": ["2025-01-05"]}])
    causes = ["twice", "an entry for each", "ahead of the crawl's clock", "http", "no time zone"]
    assert [cause in each["message"] for cause, each in zip(causes, answer["rejected"], strict=True)] == [True] * 5
    assert answer["added"] == 1
    too_many = [{"url": url, "fetched_at": [START] * 10_000} for url in QUIET[:11]]
    assert "100,000" in crawl.send("POST", "/imports", urls=too_many).text


def test_an_edit_at_the_end_of_a_log_hurries_the_pages_that_it_had_not_reached(any_service):
    def due_after(edited_at):
        crawl = any_service.crawl(budget=60 / WEEK, burst=60, manual_clock=START + NOW)
        times = {url: [NOW - (week + n / 60) * WEEK for week in range(20)] for n, url in enumerate(pages(60, "a.test"))}
        log = [
            {"url": url, "fetched_at": [START + at for at in each], "hash": [str(at > edited_at) for at in each]}
            for url, each in times.items()
        ]
        send(crawl, log)
        send(crawl, log)
        return {url for play in crawl.lease() if times[url := play["url"]][0] < NOW - WEEK / 2}

    assert len(due_after(edited_at=NOW - WEEK / 2)) == 29
    assert len(due_after(edited_at=NOW - 10 * WEEK)) <= 2
