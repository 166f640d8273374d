import pytest

from tests.support.remote import START, offset, pages, synced

PAGE = "https://example.test/a"


def times(plays):
    return [offset(play["due_at"]) for play in plays]


def test_an_overdue_play_comes_first_and_the_rest_count_from_now(any_service):
    crawl = any_service.crawl(budget=0.01, update_every="1d")
    crawl.add([PAGE])
    crawl.report(synced(PAGE, 0, cost=0))
    assert times(crawl.at(450).listed("schedule", until=START + 750)) == [100, 550, 650]


def test_the_plan_ends_at_the_next_update(service):
    crawl = service.crawl(budget=0.01, update_every=350)
    crawl.add([PAGE])
    assert times(crawl.listed("schedule")) == [0, 100, 200, 300]


def test_the_plan_spends_the_budget_probes_included(service):
    crawl = service.crawl(probe_probability=0.25, update_every=10_000, min_interval=1)
    crawl.add(pages(40), synced_at=START)
    modes = [play["mode"] for play in crawl.listed("schedule")]
    assert (len(modes), modes.count("probe")) == (pytest.approx(10_000, rel=0.02), pytest.approx(2000, rel=0.08))


def test_the_same_seed_gives_the_same_plan(any_service):
    plans = []
    for seed in (1, 1, 2):
        crawl = any_service.crawl(probe_probability=0.5, seed=seed, update_every=600)
        crawl.add(pages(9), synced_at=START)
        plans.append(crawl.listed("schedule"))
    assert plans[0] == plans[1] != plans[2]


def test_a_reported_plan_goes_on_as_it_was_announced(service):
    crawl = service.crawl(budget=0.02, probe_probability=0.5, min_interval=1, update_every="1d")
    crawl.add([PAGE], synced_at=START)
    whole = crawl.listed("schedule", until=START + 2000)
    crawl.at(times(whole)[9] + 0.001).report(*(synced(PAGE, offset(p["due_at"]), mode=p["mode"]) for p in whole[:10]))
    rest = crawl.listed("schedule", until=START + 2000)
    assert [play["mode"] for play in rest] == [play["mode"] for play in whole[10:]]
    assert times(rest) == pytest.approx(times(whole[10:]), abs=1e-4)


def test_limit_counts_urls_and_a_cursor_keeps_its_time(any_service):
    crawl = any_service.crawl(update_every=200)
    crawl.add(pages(7))
    whole = crawl.listed("schedule")
    first = crawl.call("GET", "/schedule", limit=3)
    assert {play["url"] for play in first["plays"]} == set(pages(3))
    rest = crawl.at(90).listed("schedule", limit=3, cursor=first["next_cursor"])
    assert sorted(map(str, first["plays"] + rest)) == sorted(map(str, whole))


def test_pages_skip_the_urls_that_have_no_play(any_service):
    crawl = any_service.crawl(update_every=30)
    crawl.add(pages(3000), synced_at=START)
    page = crawl.call("GET", "/schedule", limit=25)
    assert len(page["plays"]) == 25
    assert len(crawl.listed("schedule", limit=25)) == pytest.approx(30, abs=2)


def test_a_plan_too_large_to_send_is_refused(service):
    crawl = service.crawl()
    crawl.add(pages(100))
    problem = crawl.send("GET", "/schedule", until=START + 10**9).json()
    assert (problem["status"], problem["code"], problem["field"]) == (422, "plan_too_large", "until")


def test_a_hosts_delay_caps_the_plan_too(service):
    crawl = service.crawl(budget=100, host_delay=10, min_interval=1, update_every=1000)
    crawl.add(pages(5, "a.test"), synced_at=START)
    assert len(crawl.listed("schedule")) == pytest.approx(100, abs=1)
