from email.utils import formatdate

import pytest

from tests.support.remote import START, offset, pages, synced


def hosts_of(plays):
    return sorted(play["url"].split("/")[2] for play in plays)


def test_the_delay_counts_from_handing_out(any_service):
    crawl = any_service.crawl(budget=100, host_delay=30, host_concurrency=5)
    crawl.add(pages(10, "a.test"))
    assert [len(crawl.at(time).lease()) for time in (0, 29.999, 30, 31)] == [1, 0, 1, 0]
    assert offset(crawl.call("POST", "/leases", limit=1)["next_due_at"]) == 60


def test_concurrency_holds_until_a_lease_ends(any_service):
    crawl = any_service.crawl(budget=100, host_delay=1, host_concurrency=2, lease_duration=100)
    crawl.add(pages(10, "a.test"))
    first, second, none = (crawl.at(time).lease() for time in (0, 1, 2))
    assert first and second and not none
    crawl.finish(second, cost=0)
    assert crawl.lease() and not crawl.at(99).lease() and crawl.at(100).lease()


def test_a_huge_host_crowds_out_no_other(any_service):
    crawl = any_service.crawl(budget=100, host_delay=1)
    crawl.add(pages(3000, "huge.test"), importance=100)
    crawl.at(10).add(pages(4))
    assert hosts_of(crawl.lease(5)) == ["huge.test", *(f"site{number}.test" for number in range(4))]


def test_one_host_can_have_its_own_delay(any_service):
    crawl = any_service.crawl(budget=100)
    crawl.add(pages(3, "slow.test:8080") + pages(3, "slow.test"))
    assert crawl.call("PATCH", "/hosts/SLOW.test:8080", delay="1m")["delay"] == 60
    crawl.finish(plays := crawl.lease(), cost=0)
    assert hosts_of(plays) == ["slow.test"] * 3 + ["slow.test:8080"]
    crawl.call("PATCH", "/hosts/slow.test:8080", delay=None)
    assert len(crawl.lease()) == 2
    assert crawl.send("PATCH", "/hosts/other.test", paused=True).status_code == 404


@pytest.mark.parametrize("host_delay", [0, 1])
def test_a_paused_host_gives_up_its_plays_and_its_budget(any_service, host_delay):
    crawl = any_service.crawl(budget=0.01, host_delay=host_delay)
    crawl.add(pages(3, "a.test") + pages(1, "b.test"))
    crawl.call("PATCH", "/hosts/a.test", paused=True)
    assert hosts_of(crawl.lease()) == sorted(set(hosts_of(crawl.listed("schedule")))) == ["b.test"]
    assert [host["rate"] for host in crawl.listed("hosts", limit=1)] == [0, pytest.approx(0.01)]
    assert [host["host"] for host in crawl.listed("hosts", state="paused")] == ["a.test"]
    crawl.call("PATCH", "/hosts/a.test", paused=False)
    assert hosts_of(crawl.lease()) == ["a.test"] * (1 if host_delay else 3)


@pytest.mark.parametrize(
    ("retry_after", "until"), [(600, 600), ("600", 600), (formatdate(START + 900, usegmt=True), 900), (10**9, 86_400)]
)
def test_retry_after_closes_the_host_even_with_no_delay(any_service, retry_after, until):
    crawl = any_service.crawl(budget=100, update_every="30d")
    crawl.add(pages(3, "a.test"))
    crawl.finish(crawl.lease(1), status=429, retry_after=retry_after)
    assert [offset(host["closed_until"]) for host in crawl.listed("hosts", state="failing")] == [until]
    assert not crawl.at(until - 1).lease()
    assert len(crawl.at(until).lease()) == 3


def test_plays_are_found_behind_a_long_run_on_a_closed_host(any_service):
    crawl = any_service.crawl(budget=100, update_every="30d")
    crawl.add(pages(6000, "closed.test"))
    crawl.add(pages(12_000, "closed.test")[6000:])
    crawl.at(1).add(pages(1, "open.test"))
    crawl.finish(crawl.lease(1), status=503, retry_after=100)
    assert hosts_of(crawl.lease(1)) == ["open.test"]
    assert len(crawl.at(101).lease(500)) == 500


def test_a_crawl_delay_from_robots_txt_holds(any_service):
    crawl = any_service.crawl(budget=100, host_delay=1)
    crawl.add(pages(3, "a.test"))
    crawl.finish(crawl.lease(), cost=0, crawl_delay=20)
    assert not crawl.at(19).lease()
    assert crawl.at(20).lease()[0]["host_delay"] == 20


def test_what_a_capped_host_cannot_use_goes_to_the_rest(any_service):
    crawl = any_service.crawl(budget=1, host_delay=10, min_interval=1, update_every=200)
    crawl.add(pages(100, "big.test") + pages(30), synced_at=START)
    for _ in range(2):
        big, *others = crawl.listed("hosts")
        assert (big["rate"], sum(host["rate"] for host in others)) == pytest.approx((0.1, 0.9))
        assert max(host["rate"] for host in others) <= 0.1 + 1e-9
        assert "caps big.test" in crawl.warnings() and big["capped"]
        crawl.follow_plan(200, 6, lambda url, at: int("big" in url and int(at * 1e3) % 2))


def test_a_host_that_fails_as_a_whole_backs_off_and_success_clears_it(any_service):
    crawl = any_service.crawl(budget=100, update_every="30d")
    crawl.add(pages(20, "down.test"))
    crawl.finish(crawl.lease(5), error="connection refused")
    crawl.finish(crawl.lease(12), error="connection refused")
    assert not crawl.at(29).lease()
    for _ in range(3):
        crawl.finish(crawl.at(45).lease(1), error="connection refused")
    assert not crawl.at(104).lease()
    crawl.finish(crawl.at(135).lease(1), cost=0)
    assert crawl.lease() and not crawl.listed("hosts", state="failing")


def test_broken_pages_do_not_close_their_host(service):
    crawl = service.crawl(budget=100).at(100)
    crawl.add(urls := pages(20, "a.test"))
    crawl.report(*(synced(url, 89, cost=0) for url in urls[:6]))
    crawl.report(*(synced(url, 90, status=404) for url in urls[6:10]))
    crawl.report(*(synced(urls[10], at, status=500) for at in range(91, 100)))
    assert len(crawl.lease()) == 9 and crawl.listed("hosts")[0]["failures"] == 5
