import numpy as np
import pytest

from mirrorsync.learning.edits import RECORD, Edits, Pages
from mirrorsync.learning.past_edits import merge, replay
from mirrorsync.learning.samples import Samples

START, WEEK, PAGES = 1.7e9, 7 * 86_400.0, 60
GROUP = np.tile([0, -1, -1], (PAGES, 1))
ONE = np.array([0])


def log(edited_at, weeks=range(30)):
    """Weekly fetches of one host. `edited_at` holds in weeks when each page changed, or when all did."""
    arm, week = np.repeat(np.arange(PAGES), len(weeks)), np.tile(weeks, PAGES)
    at, edit = week + 1 + arm / PAGES, np.broadcast_to(edited_at, PAGES)[arm]
    return Samples(arm, np.full(len(arm), WEEK), ((at - 1 < edit) & (edit <= at)) * 1.0, START + at * WEEK)


def hazard(edits):
    return float(edits.hazard(Pages(GROUP[:1], np.array([0.05 / WEEK]), np.zeros(1)), with_prior=False)[0])


def test_changes_that_come_together_are_the_sites_and_not_the_pages():
    together, apart = log(12.5), log(np.linspace(2, 29, PAGES))
    edited, unedited = replay(together, GROUP), replay(apart, GROUP)
    assert hazard(edited.edits) > 2 * hazard(unedited.edits)
    assert edited.weights[together.cost > 0].mean() < 0.6 < unedited.weights[apart.cost > 0].mean()
    assert set(edited.weights[together.cost == 0]) == {1}
    assert (edited.has_just_risen[0], replay(log(30.5), GROUP).has_just_risen[0]) == (False, True)


def test_pages_with_no_group_keep_their_changes():
    assert set(replay(log(12.5), np.full((PAGES, 3), -1)).weights) == {1}


def test_merging_twice_changes_nothing_and_a_short_log_keeps_the_long_record():
    long, short = replay(log(12.5), GROUP).edits, replay(log(0, range(30, 33)), GROUP).edits
    known = Edits.from_records(np.zeros(1, RECORD), long.usual, WEEK)
    for each in (long, long, short, short, long):
        merge(known, ONE, each, ONE, last_report_at=0)
        assert known.totals()[1] == pytest.approx(long.totals()[1], rel=1e-4)
    assert known.edges[0, -1] == short.edges[0, -1]
    assert known.totals()[0][0, -3:].sum() > 0.8 * long.totals()[0][0, -3:].sum() > 0.4  # The large edits.


def test_a_log_gives_live_evidence_its_past_and_leaves_its_slots():
    live, old = replay(log(0, range(29, 31)), GROUP).edits, replay(log(12.5), GROUP).edits
    slots, before = live.chances.copy(), hazard(live)
    assert not merge(live, ONE, old, ONE, last_report_at=START + 32 * WEEK)[0]
    assert np.array_equal(live.chances, slots)
    assert hazard(live) > 2 * before
