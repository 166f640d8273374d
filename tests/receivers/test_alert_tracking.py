"""What is told, on histories in which pages fail and work as they like."""

import random

import pytest

from mirrorsync.receivers.alert_tracking import MOST_FOLLOWED, Survey, Tracker, Trouble
from mirrorsync.units import DAY

AFTER = 600


class Receiver:
    def __init__(self):
        self.stored, self.told, self.failing_since = None, [], {}

    def look(self, now, failing, unserved_since=None, seen_at=None):
        self.failing_since = {name: self.failing_since.get(name, now) for name in failing}
        tracker = Tracker.from_json(self.stored)
        troubles = [Trouble(("page", name), at, "403") for name, at in self.failing_since.items() if now - at >= AFTER]
        states = {key: key[1] in failing for key in tracker.open_keys() if key[0] == "page"}
        survey = Survey(now, troubles, False, states, unserved_since, seen_at, False)
        self.told += tracker.update("shop", survey, AFTER, lambda trouble: True)
        self.stored = tracker.to_json()

    def states(self, name):
        return [alert.state for alert in self.told if alert.name == name]


@pytest.mark.parametrize(("bad", "good", "most"), [(300, 60, 0), (700, 60, 3), (700, 700, 3), (3600, 3600, 7)])
def test_a_page_that_fails_and_works_in_turn_for_ten_days_floods_nobody(bad, good, most):
    receiver = Receiver()
    for now in range(60, int(10 * DAY), 60):
        receiver.look(now, {"a"} if now % (bad + good) < bad else set())
    assert most - 1 <= len(receiver.told) <= most


@pytest.mark.parametrize("seed", range(10))
def test_alerts_alternate_and_the_last_word_is_true(seed):
    draw, receiver, failing = random.Random(seed), Receiver(), set()
    for now in range(60, int(DAY), 60):
        failing = failing ^ {name for name in "abcde" if draw.random() < 0.03}
        receiver.look(now, failing)
        for name, since in receiver.failing_since.items():
            assert now - since < AFTER or receiver.states(name)[-1] == "failing"
    for now in (2 * DAY, 10 * DAY):
        receiver.look(now, set())
    for name in "abcde":
        states = receiver.states(name)
        assert states and states == ["failing", "recovered"] * (len(states) // 2)


def test_pages_beyond_those_that_are_followed_make_one_alert():
    receiver, names = Receiver(), set(map(str, range(3 * MOST_FOLLOWED)))
    for now in (1, 1000, 2000):
        receiver.look(now, names)
    assert len(receiver.told) == MOST_FOLLOWED + 1
    receiver.look(3000, set())
    assert receiver.states("shop") == ["failing", "recovered"] and len(receiver.told) == 2 * (MOST_FOLLOWED + 1)


def test_a_service_that_cron_starts_with_its_worker_misses_no_worker():
    receiver = Receiver()
    for day in range(1, 4):
        receiver.look(day * DAY, set(), unserved_since=(day - 1) * DAY + 5, seen_at=(day - 1) * DAY + 5)
    assert receiver.told == []
    receiver.look(3 * DAY + 120, set(), unserved_since=2 * DAY + 5, seen_at=2 * DAY + 5)
    assert receiver.states("shop") == ["failing"]
