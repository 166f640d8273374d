"""Whole runs of a crawler that follows the plan, against a real service."""

from dataclasses import replace

import pytest

from mirrorsim.driver.run import run_over_http
from mirrorsim.lab.asynchronous import Simulation
from mirrorsim.worlds.catalogue import open_world
from mirrorsync.client import Client
from mirrorsync.units import DAY


@pytest.mark.parametrize(
    ("name", "duration", "learner", "gradient"),
    [
        ("polynomial", 200, "async-mirror-sync", "probe"),
        ("polynomial", 100, "async-mirror-sync", "fitted"),
        ("poisson", 160, "async-mirror-sync", "probe"),
        ("poisson", 160, "async-mirror-sync", "fitted"),
        ("polynomial", 90, "async-psgd-sync", "probe"),
        ("poisson", 20, "uniform", "fitted"),
        ("heavy-tailed", 21 * DAY, "async-mirror-sync", "fitted"),
        ("churn", 21 * DAY, "async-mirror-sync", "fitted"),
    ],
)
def test_the_laboratory_agrees_with_the_service(service, name, duration, learner, gradient):
    world = open_world(name, 1, duration)
    settings = world.settings_for(learner, gradient)
    with Client(service.address) as client:
        report = run_over_http(client, world, settings, seed=7)
    learned = Simulation(world, settings, seed=7).run()
    assert report.fetches == pytest.approx(learned.fetches, abs=1)
    assert report.staleness == pytest.approx(learned.staleness, rel=1e-3)
    # Rounding can move one sync over an edge of the world's noise, which gives that one page another sample.
    present = learned.rates > 0
    assert not report.rates[~present].any()
    differences = sorted(abs(report.rates[present] / learned.rates[present] - 1))
    assert differences[-2] < 2e-3 and differences[-1] < 5e-2


def test_the_default_gradient_finds_the_polynomial_optimum_in_four_updates(any_service):
    world = open_world("polynomial", 2, 80)
    with Client(any_service.address) as client:
        report = run_over_http(client, world, world.settings, seed=2)
    assert 0.93 < report.gap_closed <= 1
    assert report.spent == pytest.approx(1, abs=0.02)
    assert report.rates.sum() == pytest.approx(world.settings.sync_budget)


def test_a_trace_is_replayed_and_its_budget_moves_to_the_pages_that_change(service, tmp_path):
    busy = [f"news/é {page}\t" + ",".join(str(day * 86_400 + page) for day in range(1, 140, 9)) for page in range(10)]
    (tmp_path / "site.tsv").write_text("\n".join([*busy, *(f"old/{page}\t" for page in range(30))]), encoding="utf-8")
    world = open_world(str(tmp_path / "site.tsv"), 1)
    with Client(service.address) as client:
        report = run_over_http(client, world, replace(world.settings, update_every=3 * DAY), seed=1)
    assert report.rates[:10].min() > 3 * report.rates[10:].max()
    assert report.staleness < 0.7 * report.round_robin
    assert report.spent == pytest.approx(1, abs=0.03)


def test_a_run_removes_its_crawl_unless_asked_to_keep_it(service):
    world = open_world("poisson", 1, 8)
    with Client(service.address) as client:
        removed, kept = (run_over_http(client, world, world.settings, 1, keep=keep) for keep in (False, True))
        names = {crawl["name"] for crawl in client.crawls()}
        assert kept.crawl in names
        assert removed.crawl not in names
        assert len(list(client.observations(kept.crawl))) == kept.fetches
