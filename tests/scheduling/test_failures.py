from dataclasses import replace

import pytest

from mirrorsync.scheduling import retries
from mirrorsync.units import DAY
from tests.support.records import Site


def miss(site, at):
    """The host answers for another page first."""
    site.see(1, at, cost=0)
    site.see(0, at, status=404)
    return site.wait(0)


def test_a_missing_page_waits_its_interval_and_then_twice_as_long_each_time():
    site = Site(max_interval=10_000)
    assert [miss(site, at) for at in (1, 2, 3, 4)] == pytest.approx([2000, 4000, 8000, 10_000])


def test_the_first_wait_of_a_missing_page_includes_its_hosts_cap():
    assert miss(Site(budget=100, host_delay=50), 1) == pytest.approx(20 * 50)


def test_a_page_is_gone_at_its_second_miss_if_its_host_answered_between():
    site = Site()
    miss(site, 1)
    site.see(0, 2, status=410)
    assert site.pages[0].state == "failing"
    miss(site, 3)
    assert (site.pages[0].state, site.events, site.crawl.gone_count) == ("gone", [("gone", 0)], 1)


def test_a_missing_page_that_has_left_its_source_is_gone_at_once():
    site = Site()
    site.see(0, 1, status=404, has_left_source=True)
    assert site.pages[0].gone


def test_one_timeout_costs_a_gone_page_no_whole_wait():
    site = Site()
    miss(site, 1)
    miss(site, 2)
    site.see(0, 3, error="timeout")
    assert site.wait(0) <= 90 and site.pages[0].gone
    assert miss(site, 4) == pytest.approx(8000)


def test_a_url_gives_up_its_share_at_its_third_error_and_gets_it_back():
    site = Site()
    counts = [site.see(0, at, status=500) and site.crawl.active_count for at in (1, 2, 3)]
    assert counts == [20, 20, 19]
    site.see(0, 4, cost=0)
    assert (site.crawl.active_count, site.crawl.failing_count, site.effects.recoveries) == (20, 0, {1: "HTTP 500"})


def test_one_of_many_broken_pages_is_tried_every_mean_interval():
    site = Site()
    for at in range(1, 12):
        site.see_all(range(6), at, status=403, error="robots.txt forbids it")
    assert site.host.sample_retry_at <= site.crawl.now + site.crawl.mean_interval
    site.see_all(range(6), DAY, status=403, error="robots.txt forbids it")
    assert sorted(site.wait(page) <= site.crawl.mean_interval for page in range(6)) == [False] * 5 + [True]


def test_naming_a_gone_page_again_and_again_brings_its_recheck_forward_less_and_less():
    site, waits = Site(), []
    miss(site, 1)
    for at in range(2, 7):
        miss(site, at)
        retries.recheck_soon(site.crawl, site.pages[0])
        waits.append(site.wait(0))
    assert waits == pytest.approx([0, 240, 960, 1900, 1900])


def test_a_lower_max_interval_shortens_a_wait():
    site = Site()
    miss(site, 1)
    site.crawl.settings = replace(site.crawl.settings, max_interval=100)
    retries.keep_within_max_interval(site.crawl, site.pages[0])
    assert site.wait(0) == 100


def test_a_failed_probe_is_dropped_and_is_no_failure_of_its_url():
    site = Site()
    site.see(0, 1, is_probe=True, status=500)
    assert (site.pages[0].state, site.pages[0].probe_spent, site.pages[0].fixed_at) == ("active", True, None)
