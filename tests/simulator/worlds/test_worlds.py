import numpy as np
import pytest

from mirrorsim.errors import SimulatorError
from mirrorsim.worlds.catalogue import open_world
from mirrorsim.worlds.history import History, weekly
from mirrorsim.worlds.paper import PROBLEMS
from mirrorsim.worlds.sites import SITES
from mirrorsim.worlds.world import Pages, made_up_urls
from mirrorsync.units import DAY


def played_at(world, interval, phases=200):
    """What each arm accrues under evenly spaced syncs, by playing every phase."""
    arms, total = np.arange(world.size), np.zeros(world.size)
    for phase in (np.arange(phases) + 0.5) / phases:
        synced = world.pages.born
        for number in range(int(world.duration / interval) + 2):
            until = np.minimum(world.pages.born + (phase + number) * interval, world.pages.died)
            total += world.accrued(arms, synced, until)
            synced = until
    return total / phases


def test_a_copy_is_stale_from_the_first_change_after_its_sync():
    world = History(Pages.lasting(made_up_urls(2), 100), [np.array([10.0, 20.0]), np.array([])], 100, weekly(2))
    arms, synced, at = np.array([0, 0, 0, 0, 1]), np.array([0, 0, 10, 20, 0.0]), np.array([9, 30, 25, 100, 100.0])
    assert world.cost(arms, synced, at).tolist() == [0, 1, 1, 0, 0]
    assert world.accrued(arms, synced, at).tolist() == [0, 20, 5, 0, 0]


@pytest.mark.parametrize(
    ("name", "duration", "intervals"),
    [("polynomial", 10, [0.7, 4, 25]), ("poisson", 10, [0.7, 4]), ("churn", 60 * DAY, [5 * DAY, 90 * DAY])],
)
def test_the_formula_for_fixed_intervals_agrees_with_playing_them(name, duration, intervals):
    world = open_world(name, 1, duration)
    # The polynomial formula leaves out the noise on each arm's first interval, 0.6% in all.
    tolerance = 0.02 if name == "polynomial" else 0.005
    for interval, expected in zip(intervals, world.accrued_at_intervals(np.array(intervals)).T, strict=True):
        assert played_at(world, interval).sum() == pytest.approx(expected.sum(), rel=tolerance)


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_policy_cost_is_the_staleness_of_a_long_run(name):
    world = open_world(name, 1, 2000)
    long_run = world.staleness(world.accrued_at_intervals(np.array([2.5]))[:, 0])
    assert world.policy_cost(np.full(100, 0.4)) == pytest.approx(long_run, rel=0.005)


@pytest.mark.parametrize("name", SITES)
def test_a_site_follows_from_its_seed(name):
    first, again, other = (open_world(name, seed, 120 * DAY) for seed in (1, 1, 2))
    totals = [each.accrued_at_intervals(np.array([DAY])).sum() for each in (first, again, other)]
    assert totals[0] == totals[1] != totals[2]
    assert first.population == pytest.approx(500)


def changed_weeks(name):
    world = open_world(name, 1)
    arms, start = np.meshgrid(np.arange(world.size), np.arange(104) * 7 * DAY, indexing="ij")
    return world.cost(arms, start, start + 7 * DAY)


def test_each_site_has_its_trait():
    def persistence(name):
        weeks = changed_weeks(name)
        return np.corrcoef(weeks[:, :26].mean(axis=1), weeks[:, -26:].mean(axis=1))[0, 1]

    assert 0.6 < (changed_weeks("static").sum(axis=1) == 0).mean() < 0.8
    assert persistence("heavy-tailed") > 0.9
    assert max(persistence("drift"), persistence("jumps")) < 0.4
    assert abs(persistence("alike")) < 0.15
    assert set(np.round(changed_weeks("bulk").mean(axis=0))) == {0, 1}
    bursts = changed_weeks("bursts")
    assert bursts[:, 1:][bursts[:, :-1] == 1].mean() > 4 * bursts.mean()
    importance = open_world("heavy-tailed", 1).pages.importance
    assert importance.max() > 10 * np.median(importance)


def test_rounds_cover_the_world_and_keep_its_population():
    world = open_world("churn", 1, 30.5 * DAY)
    rounds = list(world.rounds(world.settings))
    assert [each.end / DAY for each in rounds] == [*range(1, 31), 30.5]
    assert set(np.cumsum([len(each.added) - len(each.removed) for each in rounds])) == {500}
    assert np.concatenate([each.added for each in rounds]).tolist() == list(range(world.size))


def test_a_trace_becomes_urls_and_lasts_to_the_end_of_its_last_day(tmp_path):
    path = tmp_path / "site.tsv"
    path.write_text("a b/é#.md\t100000\nHTTPS://Example.org/x\t5\nhttps://example.org/x#top\t50\n", encoding="utf-8")
    world = open_world(str(path), 1)
    assert world.pages.urls == ["https://site0.test/a%20b/%C3%A9%23.md", "https://example.org/x"]
    assert world.duration == 2 * DAY
    assert world.accrued(np.array([1, 1]), np.array([0.0, 10]), np.array([10.0, 60])).tolist() == [5, 10]


@pytest.mark.parametrize(("text", "advice"), [("a\t1767571200\n", "not from 1970"), ("a\t\n", "give --duration")])
def test_a_trace_of_unknown_length_is_refused(tmp_path, text, advice):
    (tmp_path / "t").write_text(text)
    with pytest.raises(SimulatorError, match=advice):
        open_world(str(tmp_path / "t"), 1)
