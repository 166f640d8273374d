"""Whole runs of one worker that asks for leases every few hours, and reads a sitemap."""

import pytest

from mirrorsim.baselines.fixed import round_robin
from mirrorsim.driver.crawl import Crawl
from mirrorsim.driver.in_process import temporary_service
from mirrorsim.driver.periodic import PeriodicWorker
from mirrorsim.driver.run import run_over_http
from mirrorsim.errors import SimulatorError
from mirrorsim.worlds.catalogue import open_world
from mirrorsync.client import Client
from mirrorsync.units import DAY

ASK_EVERY = DAY / 4


def in_process(world, burst="pass"):
    with temporary_service() as client:
        worker = PeriodicWorker(Crawl(client, "site", world, world.settings, seed=1), ASK_EVERY, world.sitemap)
        client.change_crawl("site", burst=burst)
        return worker.run(), worker.reads


def test_a_run_in_process_is_the_same_as_over_http(service):
    world = open_world("churn", 1, 10 * DAY, "partial")
    with Client(service.address) as client:
        report = run_over_http(client, world, world.settings, 1, ask_every=ASK_EVERY)
    learned, reads = in_process(world)
    assert reads == report.sitemap_reads > 0
    assert (learned.fetches, learned.staleness) == (report.fetches, pytest.approx(report.staleness))


@pytest.mark.parametrize(("sitemap", "most"), [("honest", 0.3), ("stamped", 1.1)])
def test_honest_dates_pay_and_stamped_ones_do_little_harm(sitemap, most):
    """A stamped sitemap is believed once, which costs a pass. The run is long enough to show what follows."""
    world = open_world("alike", 1, 56 * DAY, sitemap)
    learned, _ = in_process(world, burst=8 * ASK_EVERY * world.settings.budget)
    assert learned.staleness < most * round_robin(world, world.settings.budget).staleness
    assert learned.fetches <= world.settings.budget * (world.duration + 8 * ASK_EVERY)


def test_in_process_a_refusal_keeps_its_message():
    with temporary_service() as client, pytest.raises(SimulatorError, match="no crawl named 'missing'"):
        client.lease("missing", 1)
