import numpy as np

from mirrorsync.learning.memory import Trust
from mirrorsync.learning.neighbours import ChangedGroups
from mirrorsync.learning.selection import Candidates, Selection

ARMS = 10_000


class Arms:
    """Group g holds the ids from 100·g + 1 on. Those up to 200 are likely stale. An arm is due at its id."""

    def __init__(self):
        self.members_read = []

    def members(self, group, after, count):
        found = [each for each in range(100 * group + 1, 100 * group + 101) if each > after][:count]
        self.members_read += found
        return found

    def candidates(self, ids):
        return Candidates(ids, ids.astype(float), np.full(len(ids), 0.1), np.where(ids <= 200, 0.5, 0))


def select(updated, stale_chances=(0.5,), fetches_advanced=0.0, arms=None):
    trust = Trust.from_bytes(b"")
    trust.fetches_advanced = fetches_advanced
    changed = ChangedGroups(np.arange(len(stale_chances)), np.array(stale_chances))
    ids, stale = Selection(arms or Arms(), ARMS, 1, 1).neighbours_and_donors([changed], np.array(updated), trust)
    assert (np.diff(ids) > 0).all()
    return ids[stale > 0], ids[stale == 0]


def test_a_neighbour_needs_over_three_tenths_of_its_usual_chance():
    candidates = Candidates(
        np.arange(4), np.zeros(4), np.array([0.1, 0.1, 0.01, 0.9]), np.array([29, 31, 10, 200]) / 1e3
    )
    assert candidates.likeliest_stale(most=10).tolist() == [2, 1]


def test_there_is_a_neighbour_for_each_updated_arm_at_most_and_three_donors_for_each():
    neighbours, donors = select(updated=range(1, 11))
    assert (len(neighbours), len(donors)) == (10, 30)
    assert min(*neighbours, *donors) > 10


def test_three_members_are_read_for_each_updated_arm():
    arms = Arms()
    select(updated=[9001, 9002], arms=arms)
    assert len(arms.members_read) == 6


def test_the_stalest_group_goes_first():
    neighbours, _ = select(updated=[9001, 9002], stale_chances=(0.2, 0.6))
    assert neighbours.min() > 100


def test_with_no_neighbour_there_is_no_donor():
    assert [len(part) for part in select(updated=[9001], stale_chances=(0, 0, 0.5))] == [0, 0]


def test_while_fetches_run_ahead_the_donors_are_those_next_due():
    _, at_random = select(updated=range(1, 31))
    _, next_due = select(updated=range(1, 31), fetches_advanced=1.0)
    assert next_due.max() < 0.65 * ARMS < at_random.max()
