import pytest

from mirrorsync.scheduling.state import SyncReason
from mirrorsync.units import DAY
from tests.support.records import Site


@pytest.mark.parametrize("outcome", [{"status": 404}, {"status": 403}, {"status": 503}, {"error": "timeout"}])
def test_five_failures_of_any_kind_with_no_success_are_an_outage(outcome):
    site = Site()
    site.see_all(range(4), 10, **outcome)
    assert site.host.outage_since is None
    site.see(4, 11, **outcome)
    assert site.host.outage_since == 11 and 41 <= site.host.closed_until <= 56


def test_failures_must_outnumber_the_recent_successes():
    site = Site(100)
    site.see_all(range(50), 10, cost=0)
    site.see_all(range(50, 60), 20, status=500)
    assert site.host.outage_since is None
    site.see(60, 20, status=500)
    assert site.host.outage_since == 20


def test_each_url_counts_once():
    site = Site()
    for at in range(1, 30):
        site.see(0, at, status=500)
    assert (site.host.failures, site.host.outage_since) == (1, None)


def test_a_url_that_failed_before_the_last_success_counts_again():
    site = Site(3)
    site.see(0, 1, status=404)
    site.see(1, 2, cost=0)
    site.see_all([1, 0], 3, status=503)
    assert (site.host.failures, site.host.outage_since) == (2, 3)


def test_pages_that_are_always_broken_make_no_outage():
    site = Site(100)
    for page in range(15):
        site.see(page, 1, status=500)
        site.see(99, 1, cost=0)
    site.see_all(range(15), 2, status=500)
    assert (site.host.failures, site.host.outage_since) == (15, None)


@pytest.mark.parametrize("error", ["robots.txt forbids it", "IgnoreRequest: Forbidden by robots.txt"])
def test_a_page_that_robots_txt_forbids_does_not_count(error):
    site = Site()
    site.see_all(range(20), 1, status=403, error=error)
    assert (site.host.failures, site.host.outage_since) == (0, None)


def test_a_host_with_one_url_has_no_outage():
    site = Site(1)
    site.see(0, 1, status=503)
    assert site.host.outage_since is None


def test_any_success_ends_it_and_the_host_has_its_share_again():
    site = Site()
    site.see_all(range(6), 1, status=404)
    assert site.crawl.active_count == 0
    site.see(19, 2, is_probe=True, cost=0)
    assert (site.host.outage_since, site.host.failures, site.host.closed_until) == (None, 0, 0)
    assert site.crawl.active_count == 20


def test_the_host_is_tried_at_least_every_six_hours_and_nothing_is_gone_for_weeks():
    site, at = Site(3), 1
    site.see_all(range(3), at, status=404)
    while (at := site.host.closed_until) < 20 * DAY:
        assert at - site.crawl.now <= 6 * 3600 + 1e-3
        (page, *_) = [n for n in range(3) if site.pages[n].fixed_at <= at]
        site.see(page, at, status=404)
    assert not site.events
    site.see(0, 22 * DAY, status=404)
    assert site.events == [("gone", 0)]


def test_a_page_that_failed_in_an_outage_is_due_when_the_host_opens():
    site = Site()
    site.see_all(range(6), 1, status=404)
    assert (site.pages[5].fixed_at, site.pages[5].sync_reason) == (site.host.closed_until, SyncReason.CATCH_UP)


def test_a_host_in_an_outage_gives_three_leases_at_once():
    site = Site()
    site.see_all(range(6), 1, status=503)
    site.host.leases_out = 2
    assert site.host.opens_at(site.crawl.settings) is not None
    site.host.leases_out = 3
    assert site.host.opens_at(site.crawl.settings) is None


def test_retry_after_is_kept_for_a_day_at_most():
    site = Site()
    site.see(0, 10, status=429, retry_at=10 * DAY)
    assert site.host.closed_until == 10 + DAY
