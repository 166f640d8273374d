import pytest

from mirrorsync.scheduling import queues
from mirrorsync.scheduling.queues import LANES, REQUEST_LANE, RETRY_LANE, Waiting
from mirrorsync.scheduling.state import SyncReason
from tests.support.records import Site


def chosen(waiting, first_fetch_next=False):
    return "".join(each.id for each in queues.choose(waiting, 9, 60, first_fetch_next))


def test_the_example_in_the_modules_docstring():
    assert chosen([Waiting(8, "D", 0), Waiting(10, "B", 30), Waiting(10, "C", 55), Waiting(12, "A", 50)]) == "ABDC"


def test_requests_go_first_and_first_fetches_take_turns_with_known_urls():
    waiting = [Waiting(10, "a", 0), Waiting(10, "b", 1), Waiting(42, "X", 0), Waiting(42, "Y", 1)]
    assert chosen([*waiting, Waiting(REQUEST_LANE, "!", 60)]) == "!aXbY"
    assert chosen(waiting, first_fetch_next=True) == "XaYb"


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_only_ratios_of_importance_set_the_lane(unit):
    pages = Site(3).pages
    for page, importance in zip(pages, (0.25, 1, 1000), strict=True):
        page.importance = importance * unit
    assert queues.lanes_of(pages, unit).tolist() == [8, 10, 20]


def test_each_reason_for_a_sync_has_its_lane():
    pages = Site(len(SyncReason)).pages
    for page, reason in zip(pages, SyncReason, strict=True):
        page.sync_reason, page.last_sync_at = reason, None if reason == SyncReason.FIRST_FETCH else 0
    assert queues.lanes_of(pages, 1).tolist() == [10, 42, REQUEST_LANE, RETRY_LANE, RETRY_LANE, 10, 10, 10, 10]


def test_a_believed_signal_goes_ahead_of_timed_syncs():
    pages = Site(4).pages
    for page, worth in zip(pages, (0.9, 1.2, 7, 1e6), strict=True):
        page.signal_worth = worth
    assert queues.lanes_of(pages, 1).tolist() == [10, 12, 17, 20]


def test_a_host_is_ready_when_its_delay_has_passed_and_its_head_is_due():
    site = Site(host_delay=10)
    site.host.last_leased_at = 95
    queues.set_head(site.host, [Waiting(LANES + 10, 1, 0), Waiting(LANES + 20, 2, 500)], site.crawl.settings, 100)
    assert (site.host.head, site.host.ready_at, site.host.retry_ready_at) == (1, 105, None)


def test_retries_get_one_turn_in_ten_of_a_host_that_healthy_urls_wait_for():
    site, retry = Site(host_delay=10), Waiting(LANES + RETRY_LANE, 2, 0)
    site.host.last_leased_at = site.host.last_retry_at = 95
    queues.set_head(site.host, [retry], site.crawl.settings, 100)
    assert site.host.retry_ready_at == 105
    queues.set_head(site.host, [retry, Waiting(LANES + 10, 1, 0)], site.crawl.settings, 100)
    assert (site.host.ready_at, site.host.retry_ready_at) == (105, 195)
