"""Times are in mean intervals."""

import numpy as np
import pytest

from mirrorsync.learning import sweeps
from mirrorsync.learning.edits import RECORD, Edits, Pages, first_priors, pooled_priors
from mirrorsync.learning.groups import groups_of
from mirrorsync.learning.samples import Samples


def blank(groups=1):
    return Edits.from_records(np.zeros(groups, RECORD), first_priors(1.0)[[0] * groups], 1.0)


def pages(count, synced_at, hazard=0.02, host=0):
    return Pages(np.tile([host, -1, -1], (count, 1)), np.full(count, hazard), np.zeros(count) + synced_at)


def see(edits, costs, at, age=1.0, announced=0.0, **page):
    return edits.observe(
        pages(len(costs), at - age, **page), np.full(len(costs), at), np.array(costs, float), announced
    )


def quiet_until(end, groups=1):
    edits = blank(groups)
    for at in np.arange(1, end + 0.01, 0.05):
        see(edits, [0] * 5, at)
    return edits


def stale_chance(edits, synced_at, now, **page):
    return -np.expm1(-edits.exposure(pages(1, synced_at, **page), now)[0])


def test_a_few_surprising_changes_show_an_edit_and_when_it_came():
    edits = quiet_until(5)
    assert stale_chance(edits, 4.5, 5) < 0.005
    see(edits, [1, 1, 1, 1], 5.05)
    assert stale_chance(edits, 4.5, 5.05) > 0.7 > 0.001 > stale_chance(edits, 5.05, 5.06)


@pytest.mark.parametrize("explanation", [{"hazard": 3.0}, {"announced": 0.95}])
def test_changes_that_a_page_or_its_dates_explain_show_none(explanation):
    edits = quiet_until(5)
    see(edits, [1, 1, 1, 1], 5.05, **explanation)
    assert stale_chance(edits, 4.5, 5.05) < 0.01


@pytest.mark.parametrize("part", [0.05, 0.3, 0.9])
def test_the_size_of_an_edit_is_found_from_one_large_batch(part):
    edits = quiet_until(5)
    see(edits, np.random.default_rng(1).random(3000) < part, 5.05, hazard=0.001)
    assert stale_chance(edits, 4.05, 5.05, hazard=0.001) == pytest.approx(part, rel=0.4)


def test_evidence_falls_when_a_sweep_finds_nothing():
    edits = quiet_until(5)
    see(edits, [1, 1, 1], 5.05)
    assert sweeps.hurry(edits, pages(1, 4.5), np.ones(1), 5.05) > 1
    see(edits, [0] * 300, 5.06)
    assert sweeps.hurry(edits, pages(1, 4.5), np.ones(1), 5.06) < 0.5


def test_a_page_with_a_higher_rate_is_hurried_more():
    """That is how importance counts."""
    edits = quiet_until(5)
    see(edits, [1, 1], 5.05)
    usual, important = sweeps.hurry(edits, pages(2, 4.5), np.array([1.0, 3.0]), 5.05)
    assert important == pytest.approx(3 * usual) and usual > 0


def test_only_a_rise_asks_for_a_review_and_only_of_its_own_group():
    edits = quiet_until(5, groups=2)
    assert not len(sweeps.take_risen(edits, pages(1, 4), np.ones(1)))
    see(edits, [1, 1], 5.05)
    both = Pages(np.array([[0, -1, -1], [1, -1, -1]]), np.full(2, 0.02), np.full(2, 4.0))
    assert [sweeps.take_risen(edits, both, np.ones(2)).tolist() for _ in range(2)] == [[0], []]


@pytest.mark.parametrize("seed", range(5))
def test_any_history_keeps_the_chances_sound_and_the_record_its_size(seed):
    random, edits, now = np.random.default_rng(seed), blank(), 1.0
    for _ in range(150):
        now += random.choice([0, 1e-6, 0.02, 1, 40])
        count, hazard = random.choice([1, 3, 400]), random.choice([1e-9, 0.1, 1e4])
        costs = random.random(count) < random.choice([0, 0.5, 1])
        see(edits, costs, now - random.choice([0, 0, 2]), age=random.choice([1e-6, 1, 100]), hazard=hazard)
        edits = Edits.from_records(edits.to_records(), edits.usual, 1.0)
        assert (np.diff(edits.edges) >= 0).all() and (edits.chances >= 0).all()
        assert edits.chances.sum(axis=2).max() < 1.001
        assert np.isfinite(sweeps.hurry(edits, pages(1, now - 1, hazard), np.ones(1), now)).all()
    assert edits.to_records().nbytes == 340


def test_a_crawl_learns_how_often_its_groups_are_edited():
    edits = blank()
    for at in range(1, 60):
        see(edits, [0] * 20, at + 0.5, age=0.5)
        see(edits, [1] * 20, at + 1, age=0.5)
    assert edits.hazard(pages(1, 0)) == pytest.approx(1, abs=0.3)
    assert pooled_priors(edits, np.zeros(1))[0, -1] > 20 * first_priors(1.0)[0, -1]
    assert not len(sweeps.take_risen(quiet_until(3), pages(1, 2), np.ones(1)))


def test_a_change_that_an_edit_explains_counts_less_for_its_page():
    samples = Samples(np.arange(3), np.ones(3), np.array([1.0, 1, 0]), np.ones(3))
    assert sweeps.own_weights(samples, np.array([0, 2, 2.0]), np.full(3, 0.02)) == pytest.approx([1, 0.35, 1])


def test_saving_lengthens_intervals_by_half_at_most_on_average():
    spans = [sweeps.saving_spans(short, 1, np.arange(5000), np.zeros(5000, int)) for short in (0, 0.5, 9)]
    assert [each.mean() for each in spans] == pytest.approx([1, 1.25, 1.5], abs=0.02)


def test_groups_are_directories_and_file_names_within_a_host():
    one, sibling, version = map(groups_of, ["https://a.test/1/x?q", "https://a.test/1/y", "https://a.test/2/x/"])
    assert (one[0], one[1]) == (sibling[0], version[1]) and one[0] != version[0] and one[1] != sibling[1]
    assert not set(groups_of("https://a.test/")) & set(groups_of("https://b.test/"))
