from mirrorsim.driver.audit import Audit
from mirrorsim.driver.crawl import EPOCH
from mirrorsync.units import format_time


def play(url, expires_at):
    return {"url": url, "expires_at": format_time(EPOCH + expires_at)}


def test_only_a_lease_on_top_of_a_live_one_counts_as_held_twice():
    audit, url = Audit(), "https://a.test/"
    audit.leased([play(url, 10)], 0)
    audit.reported([play(url, 10)])
    audit.leased([play(url, 11)], 1)
    audit.leased([play(url, 21)], 11)
    assert audit.held_twice == 0
    audit.reported([play(url, 11)])
    audit.leased([play(url, 22)], 12)
    assert audit.held_twice == 1


def test_the_least_gap_is_that_of_the_capped_host():
    audit = Audit("a.test")
    audit.leased([play("https://a.test/1", 9), play("https://b.test/1", 9), play("https://b.test/2", 9)], 0)
    audit.leased([play("https://a.test/2", 9)], 3)
    assert audit.least_gap == 3
    audit.leased([play("https://a.test/3", 9), play("https://a.test/4", 9)], 7)
    assert (audit.least_gap, audit.capped_leases) == (0, 4)
