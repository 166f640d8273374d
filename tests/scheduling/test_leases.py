from mirrorsync.scheduling import clock, leases
from mirrorsync.scheduling.leases import SYNC
from tests.support.records import Site


def leased(site, expires_at=300):
    return leases.grant_url(site.crawl, site.host, site.pages[0], SYNC, expires_at)


def test_a_lease_is_live_until_it_expires_or_ends():
    site = Site()
    lease = leased(site)
    assert leases.is_live(site.pages[0], lease, 299) and not leases.is_live(site.pages[0], lease, 300)
    leases.end(site.crawl, site.host, site.pages[0])
    assert not leases.is_live(site.pages[0], lease, 0) and site.crawl.leases_out == 0


def test_a_host_with_a_delay_is_closed_while_its_lease_is_out_and_for_the_delay():
    site = Site(host_delay=5)
    leased(site)
    assert site.host.opens_at(site.crawl.settings) is None
    leases.end(site.crawl, site.host, site.pages[0])
    assert site.host.opens_at(site.crawl.settings) == 5


def test_only_the_second_expiry_in_a_row_backs_off():
    site, waits = Site(), []
    for _ in range(2):
        leased(site)
        leases.expire(site.crawl, site.host, site.pages[0])
        waits.append(site.pages[0].fixed_at)
    assert waits[0] is None and 360 <= waits[1] <= 390


def test_time_waits_for_a_replica_that_is_a_little_behind():
    crawl = Site().crawl
    crawl.manual, crawl.now = False, 1000
    clock.follow_real_clock(crawl, 999)
    assert (crawl.now, crawl.clock_stepped_back) == (1000, False)
    clock.follow_real_clock(crawl, 600)
    assert (crawl.now, crawl.clock_stepped_back) == (600, True)


def test_after_a_step_back_no_sync_or_lease_lies_in_the_future():
    site = Site()
    site.see(0, 9000, cost=0)
    leased(site, expires_at=9300)
    site.crawl.now = 100
    clock.pull_back(site.crawl, site.pages[0])
    assert (site.pages[0].last_sync_at, site.pages[0].lease_expires_at) == (100, 400)


def test_after_a_step_back_no_host_is_closed():
    site = Site(host_delay=1)
    site.see(0, 9000, status=429, retry_at=9060)
    site.crawl.now = site.host.last_leased_at = 100
    clock.pull_back_host(site.crawl, site.host)
    assert site.host.opens_at(site.crawl.settings) == 101
