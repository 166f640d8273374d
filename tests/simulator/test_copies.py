import numpy as np
import pytest

from mirrorsim.copies import Copies
from mirrorsim.worlds.history import History, weekly
from mirrorsim.worlds.world import Pages, made_up_urls
from mirrorsync.learning.plays import Plays


@pytest.fixture
def copies():
    pages = Pages(made_up_urls(2), np.array([1.0, 3.0]), np.zeros(2), np.full(2, 100.0))
    return Copies(History(pages, [np.array([10.0, 60.0]), np.array([90.0])], 100, weekly(2)))


def test_a_sync_refreshes_the_copy_and_a_probe_does_not(copies):
    plays = Plays(np.array([0, 0, 0, 1]), np.array([15.0, 30, 50, 40]), np.array([True, False, False, False]))
    ages, costs = copies.fetch(plays)
    assert ages.tolist() == [15, 30, 20, 40]
    assert costs.tolist() == [1, 1, 0, 0]
    outcome = copies.outcome()
    assert outcome.fetches == 4
    assert outcome.staleness == pytest.approx(((20 + 40) + 3 * 10) / (4 * 100))


def test_a_round_may_hold_no_play(copies):
    ages, _ = copies.fetch(Plays(np.zeros(0, int), np.zeros(0), np.zeros(0, bool)))
    assert len(ages) == 0
    assert copies.outcome().staleness == pytest.approx((90 + 3 * 10) / 400)
