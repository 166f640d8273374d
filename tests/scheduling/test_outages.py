import ast
from pathlib import Path

import pytest

import mirrorsync
from mirrorsync.scheduling import health
from mirrorsync.scheduling.sources import Source
from mirrorsync.scheduling.state import SyncReason
from mirrorsync.units import DAY
from tests.support.records import Site


def trials(site):
    return [url_id - 1 for url_id in site.host.trial_ids]


def down(pages=20, at=100, **outcome):
    site = Site(pages)
    site.see_all(range(min(pages, 5)), at, **outcome or {"status": 503})
    site.see_all(trials(site) * (site.host.state == "suspect"), at, **outcome or {"status": 503})
    assert site.host.state == "down"
    return site


@pytest.mark.parametrize("outcome", [{"status": 404}, {"status": 403}, {"status": 503}, {"error": "timeout"}])
def test_five_failures_make_a_host_suspect_and_five_trials_from_across_it_close_it(outcome):
    site = Site(105)
    site.see_all(range(4), 100, **outcome)
    assert site.host.state == "up"
    site.see(4, 100, **outcome)
    assert [(page - 5) // 20 for page in trials(site)] == [0, 1, 2, 3, 4]
    site.see_all(trials(site)[:4], 101, **outcome)
    assert (site.host.state, site.host.closed_until) == ("suspect", 0)
    site.see_all(trials(site), 102, **outcome)
    assert site.host.outage_since == 102 and 132 <= site.host.closed_until <= 147


def test_no_number_of_other_failures_closes_a_host_whose_trials_are_out():
    site = Site(100)
    site.see_all(range(5), 100, status=500)
    site.see_all([page for page in range(100) if page not in trials(site)], 100, status=500)
    assert site.host.state == "suspect"


def test_a_link_that_never_worked_says_nothing_of_its_host_until_all_are_dead():
    site = Site(100, synced=False)
    site.see_all(range(99), 1, status=404)
    assert site.host.state == "up"
    site.see(99, 1, status=404)
    assert site.host.state == "down"


def test_it_takes_twelve_trials_of_pages_that_have_never_answered():
    site = Site(100, synced=False)
    site.see_all(range(5), 1, status=503)
    assert len(trials(site)) == 12


def test_pages_that_a_person_has_asked_for_are_no_trials_while_there_are_others():
    site = Site(100)
    for page in site.pages[:90]:
        page.sync_at(100, SyncReason.REQUEST)
    site.see_all(range(5), 100, status=404)
    assert min(trials(site)) >= 90


def test_each_url_counts_once():
    site = Site()
    for at in range(1, 30):
        site.see(0, at, status=500)
    assert (site.host.failures, site.host.state) == (1, "up")


def test_a_url_that_failed_before_the_last_success_counts_again():
    site = Site(3)
    site.see(0, 1, status=404)
    site.see(1, 2, cost=0)
    site.see_all([0, 1], 3, status=503)
    assert (site.host.failures, trials(site)) == (2, [2])


def test_pages_that_are_always_broken_raise_no_suspicion():
    site = Site(100)
    for page in range(15):
        site.see(page, 1, status=500)
        site.see(99, 1, cost=0)
    site.see_all(range(15), 2, status=500)
    assert (site.host.failures, site.host.state) == (15, "up")


@pytest.mark.parametrize("error", ["robots.txt forbids it", "IgnoreRequest: Forbidden by robots.txt"])
def test_a_page_that_robots_txt_forbids_does_not_count(error):
    site = Site()
    site.see_all(range(20), 1, status=403, error=error)
    assert (site.host.failures, site.host.state) == (0, "up")


def test_a_host_with_one_url_has_no_outage():
    site = Site(1)
    site.see(0, 1, status=503)
    assert site.host.state == "up"


def test_any_success_ends_it_and_the_host_has_its_share_again():
    site = down()
    assert site.crawl.active_count == 0
    site.see(19, 101, is_probe=True, cost=0)
    assert (site.host.state, site.host.failures, site.host.closed_until) == ("up", 0, 0)
    assert site.crawl.active_count == 20


def test_the_host_is_tried_at_least_every_six_hours_and_nothing_is_gone_for_weeks():
    site = down(3, status=404)
    while (at := site.host.closed_until) < 20 * DAY:
        assert 0 < at - site.crawl.now <= 6 * 3600 + 1e-3
        (page,) = trials(site)
        assert site.pages[page].fixed_at <= at
        site.see(page, at, status=404)
    assert not site.events
    site.see(0, 22 * DAY, status=404)
    assert site.events == [("gone", 0)]


def test_a_host_in_an_outage_gives_three_leases_at_once():
    site = down()
    site.host.leases_out = 2
    assert site.host.opens_at(site.crawl.settings) is not None
    site.host.leases_out = 3
    assert site.host.opens_at(site.crawl.settings) is None


def test_a_good_read_brings_a_trial_forward_and_proves_nothing():
    site = down()
    while site.host.backoffs < 10:
        site.see_all(trials(site), site.host.closed_until, status=503)
    site.crawl.now += 3600
    health.source_answered(site.crawl, site.host, Source(1, 0, "https://a.test/sitemap.xml", 1, 1))
    assert (site.host.state, site.host.closed_until) == ("down", site.crawl.now)
    site.see_all(trials(site), site.crawl.now, status=503)
    assert site.host.closed_until >= site.crawl.now + 4 * 3600


def test_retry_after_is_kept_for_a_day_at_most():
    site = Site()
    site.see(0, 10, status=429, retry_at=10 * DAY)
    assert site.host.closed_until == 10 + DAY


def test_a_worker_that_keeps_the_delay_is_not_held_to_it_once_it_is_lowered():
    site = Site(host_delay=45)
    site.see(0, 10, cost=0, retry_at=54)
    assert site.host.opens_at(site.crawl.settings) == 54
    site.host.delay = 1
    assert site.host.opens_at(site.crawl.settings) == 10


def test_one_module_changes_the_states():
    fields = "availability misses recheck_wait failure_run fails_alone outage_since backoffs backoff_until trials"
    fields = {*fields.split(), "blocked_until", "closed_at", "reads_held_until", "sample_retry_at", "caught_up_at"}
    writers = {
        path.name
        for path in Path(mirrorsync.__file__).parent.rglob("*.py")
        if {"scheduling", "crawls", "background"} & set(path.parts[-3:])
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and node.attr in fields
    }
    assert writers == {"health.py"}
