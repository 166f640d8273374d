import math
from dataclasses import replace

import pytest

from mirrorsync.scheduling import pacing
from tests.support.records import new_crawl


def ask(crawl, at, due, waited=0.0):
    """Gives the plays of one request: the due ones, and the early syncs after them."""
    crawl.now = at
    plays = min(due, pacing.plays_allowed(crawl))
    plays += pacing.spare_plays(crawl, plays)
    pacing.spend(crawl, plays, 0, waited)
    return plays


def test_the_bucket_starts_full_and_holds_no_more_than_burst():
    crawl = new_crawl(budget=1, burst=10)
    assert [ask(crawl, at, 99) for at in (0, 0, 3, 1000)] == [10, 0, 3, 10]


def test_the_next_play_is_allowed_when_a_whole_token_has_accrued():
    crawl = new_crawl(budget=0.5, burst=1)
    ask(crawl, 0, 1)
    assert pacing.next_allowed_at(crawl) == pytest.approx(2, abs=1e-5)


def test_a_full_bucket_alone_makes_nothing_due():
    crawl = new_crawl(budget=1, burst=10)
    assert [ask(crawl, at, 0) for at in (0, 0.9, 1.0)] == [0, 0, 1]


@pytest.mark.parametrize(("gap", "due"), [(100, 70), (12.5, 10), (0.25, 0)])
def test_what_due_plays_leave_of_the_budget_is_spent_early(gap, due):
    crawl, requests = new_crawl(budget=1, burst=100), 400
    ask(crawl, 0, 0)
    assert sum(ask(crawl, gap * n, due) for n in range(1, requests + 1)) == pytest.approx(gap * requests, abs=101)


def test_early_syncs_leave_the_bucket_for_a_burst_of_due_plays():
    crawl = new_crawl(budget=1, burst=100)
    for at in (0, 5000, *range(5001, 5400)):
        ask(crawl, at, 0)
    assert pacing.plays_allowed(crawl) >= 90


def test_raising_burst_takes_effect_at_once():
    crawl = new_crawl(budget=1, burst=10)
    ask(crawl, 0, 10)
    pacing.settle(crawl, burst_raised_by=90)
    crawl.settings = replace(crawl.settings, burst=100)
    assert pacing.plays_allowed(crawl) == 90


@pytest.mark.parametrize(("failing", "retries"), [(1, 1), (5, 5), (90, 10)])
def test_retries_get_the_share_of_the_failing_urls_up_to_a_tenth(failing, retries):
    crawl = new_crawl(budget=1, burst=1000)
    crawl.url_count, crawl.failing_count = 100, failing
    ask(crawl, 0, 0)
    crawl.now = 100
    assert pacing.retries_allowed(crawl) == retries


def test_further_retries_leave_half_of_the_bucket():
    assert pacing.idle_plays(new_crawl(burst=101), taken=20) == 31


@pytest.mark.parametrize(("waited", "is_lost"), [(0, False), (1000, True), (math.inf, True)])
def test_overflow_is_lost_only_while_plays_waited(waited, is_lost):
    crawl = new_crawl(budget=1, burst=10)
    for at in (0, 1000):
        crawl.now = at
        pacing.spend(crawl, 1, 0, waited)
    assert (pacing.lost_part(crawl) > 0.9) == is_lost
