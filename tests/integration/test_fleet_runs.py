"""Whole runs of workers that take leases, against a real service."""

from dataclasses import replace

import pytest

from mirrorsim.driver.crawl import seconds
from mirrorsim.driver.fleet import FleetOptions
from mirrorsim.driver.run import run_over_http
from mirrorsim.worlds.catalogue import open_world
from mirrorsync.client import Client


def run(service, options, duration):
    world = open_world("polynomial", 1, duration)
    with Client(service.address) as client:
        return run_over_http(client, world, replace(world.settings, update_every=5), 1, options, keep=True)


def test_leases_are_as_fresh_as_the_plan_and_spend_the_budget(service):
    planned, leased = run(service, None, duration=20), run(service, FleetOptions(workers=4, slow=2), duration=20)
    assert leased.staleness == pytest.approx(planned.staleness, rel=0.05)
    assert 0.98 <= leased.spent <= 1
    assert leased.audit.held_twice == 0


def test_the_plays_of_crashed_workers_return(service):
    report = run(service, FleetOptions(workers=4, slow=1, crashing=4), duration=10)
    assert report.audit.abandoned > 10
    assert report.audit.held_twice == 0
    with Client(service.address) as client:
        most_overdue = min(seconds(row["next_sync_at"]) for row in client.urls(report.crawl))
    # A lease lasts 0.625 seconds. A play that never came back would have been overdue since its crash.
    assert most_overdue > 10 - 4 * 0.625


def test_a_capped_host_keeps_its_delay_and_its_budget_goes_to_the_others(any_service):
    # Its 25 URLs would get 10 fetches a second.
    report = run(any_service, FleetOptions(workers=4, slow=1, host_delay=1.0), duration=10)
    assert report.audit.least_gap >= 1 - 1e-6
    assert report.audit.capped_leases >= 5
    assert report.spent >= 0.95
