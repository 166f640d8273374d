import sys
from bisect import bisect

import numpy as np
import pytest

from mirrorsim.cli.main import main
from mirrorsim.errors import SimulatorError
from mirrorsim.experiments.pool import Pool
from mirrorsim.lab.asynchronous import Simulation
from mirrorsim.logs import fetch_log
from mirrorsim.logs.comparison import MULTIPLES, Result, compare_log
from mirrorsim.logs.fetch_log import FetchLog
from mirrorsim.logs.worlds import ASSUMPTIONS, world_of
from mirrorsim.traces.table import trace_table
from mirrorsim.worlds.catalogue import open_world
from mirrorsim.worlds.history import History, weekly
from mirrorsim.worlds.world import Pages, made_up_urls
from mirrorsync.readers import ReadOptions
from mirrorsync.readers.fetch_logs import LogColumns
from mirrorsync.units import DAY

START, WEEK = 1_700_000_000, 7 * DAY


def site(pages=120, weeks=26):
    """A fifth of the pages change every second week, and the others hardly ever."""
    random, duration = np.random.default_rng(1), weeks * WEEK
    counts = random.poisson(np.where(np.arange(pages) % 5, 0.01, 0.5) * weeks)
    changes = [np.sort(random.uniform(0, duration, count)) for count in counts]
    return History(Pages.lasting(made_up_urls(pages), duration), changes, duration, weekly(pages))


def write_log(world, path, version=bisect):
    """A weekly round robin's. Gives its true staleness."""
    arm, week = np.divmod(np.arange(world.size * round(world.duration / WEEK)), round(world.duration / WEEK))
    at = (week + (arm + 0.5) / world.size) * WEEK
    rows = (f"{world.pages.urls[a]},{START + t},v{version(world.changes[a], t)}" for a, t in zip(arm, at, strict=True))
    path.write_text("\n".join(["url,fetched_at,hash", *rows]))
    return world.staleness(np.bincount(arm, world.accrued(arm, np.maximum(at - WEEK, 0), at)))


def read(path):
    return FetchLog.read([str(path)], ReadOptions(), LogColumns(), print)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.csv"


@pytest.fixture
def mirrorsim(monkeypatch, capsys, tmp_path):
    def run(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["mirrorsim", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize("assumption", ASSUMPTIONS)
def test_each_world_would_have_given_the_log(path, assumption):
    write_log(site(), path)
    log = read(path)
    world, own = world_of(log, assumption, seed=1)
    assert np.array_equal(world.cost(log.arm, log.since, log.at) > 0, log.changed)
    assert own.fetches == pytest.approx(120 * 26, rel=0.01)


def test_together_finds_the_moment_of_an_edit(path):
    world = History(Pages.lasting(made_up_urls(200), 6 * WEEK), [np.array([2.3 * WEEK])] * 200, 6 * WEEK, weekly(200))
    write_log(world, path)
    times = np.concatenate(world_of(read(path), "together", seed=1)[0].changes)
    assert (len(times), len(set(times))) == (200, 4)  # One for each host.
    assert times == pytest.approx(2.3 * WEEK, abs=WEEK / 40)


def test_the_range_holds_the_truth(path):
    world = site()
    own = write_log(world, path)
    truth = Simulation(world, world.settings, seed=1).run().staleness / own
    gain = compare_log(read(path), (None, None), MULTIPLES, 1, Pool(), by_plan=True)
    assert 0.4 < gain.ratio.low < truth < gain.ratio.high < 1
    assert 0.3 < gain.fetches_needed.low < gain.fetches_needed.high < 1


def test_the_fetches_for_a_staleness_within_and_beyond_the_budgets_tried():
    result = Result(0.2, [1.0, 0.5, 0.25], [0.1, 0.2, 0.4])
    assert [result.fetches_for(each) for each in (0.05, 0.125, 0.8)] == pytest.approx([2, 0.8, 0.125])


def test_a_large_log_is_sampled_and_its_newest_part_is_played(path, monkeypatch):
    write_log(site(), path)
    monkeypatch.setattr(fetch_log, "MAX_URLS", 80)
    monkeypatch.setattr(fetch_log, "MAX_PASSES", 20)
    log = read(path)
    assert (len(log.urls), log.url_total) == (80, 120)
    assert 19 * WEEK < log.duration <= 20 * WEEK
    monkeypatch.setattr(fetch_log, "MAX_FETCHES", 70 * 26)
    assert set(read(path).urls) < set(log.urls)
    assert len(read(path).urls) == 70


def test_a_log_that_can_tell_nothing_is_refused(path):
    write_log(site(weeks=3), path)
    with pytest.raises(SimulatorError, match="too short"):
        read(path)
    write_log(site(), path, version=lambda changes, at: at)
    with pytest.raises(SimulatorError, match="raw bytes"):
        read(path)


def test_compare_plays_a_log_through_leases_and_draws_it(path, mirrorsim):
    write_log(site(pages=50, weeks=8), path)
    status, out, _ = mirrorsim("compare", path, "--one-budget", "--jobs", 1)
    assert not status
    assert "a log of 50 URLs for 56 days at 7.1/day" in out
    assert "At the same number of fetches, MirrorSync has" in out
    assert len((path.parent / "mirrorsim-results/compare-log.csv").read_text().splitlines()) == 5
    assert (path.parent / "mirrorsim-results/compare-log.svg").exists()
    assert "leave out" in mirrorsim("compare", path, "--budget", "1/day")[0]


def test_a_log_is_not_taken_for_changes(path, mirrorsim):
    write_log(site(), path)
    assert "is a log of fetches" in mirrorsim("trace", path)[0]
    assert "is a log of fetches" in mirrorsim("run", path)[0]
    write_log(site(), path, version=lambda changes, at: at)
    status, _, err = mirrorsim("trace", path)
    assert (status, "evenly spaced" in err) == (0, True)


@pytest.mark.parametrize(
    "title", ["Changes in 2026\n\n", "Changes\t\nFrom\t2026-01-05\npath\tchanges\n", "Our changes\t\n\t\n"]
)
def test_a_title_above_a_trace_is_no_page(path, title):
    path.write_text(f"{title}quiet\t\nbusy\t3600,90000\n")
    assert [url.rpartition("/")[2] for url in open_world(str(path), 1).pages.urls] == ["quiet", "busy"]


def test_a_title_above_a_table_of_changes_may_name_the_site(path):
    path.write_text(f"Report\nSite,https://example.org\n\nurl,changed_at\nhttps://example.org/a,{START}\n")
    assert trace_table(path, None, None).changes == {"https://example.org/a": [START]}
