"""Which due plays go first.

A URL waits in a queue, in order of due time. The queue is one lane of either its host, if that host has a limit, or of
the crawl as a whole. Lanes hold URLs of like urgency, a factor of two apart, with first fetches in lanes of their own.
So one index holds the order within each lane, and the choice among lanes looks only at their fronts.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mirrorsync.learning.arrays import Integers
from mirrorsync.scheduling.settings import Settings
from mirrorsync.scheduling.state import Host, Schedule
from mirrorsync.scheduling.timing import column

LANES = 64
LEASED = -1
"""The queue of leased URLs, in order of expiry."""
SHARED = 0
"""In place of a host's id, for the URLs of all hosts that have no limit."""

_USUAL_LANE, _ASKED_FOR_LANE = 10, 30
_FIRST_FETCH = 32


class Waiting(NamedTuple):
    """A URL, or a host, near the front of a queue."""

    queue: int
    id: int
    due_at: float


def lanes_of(schedules: Sequence[Schedule]) -> Integers:
    """A delay costs more the faster and the more important a URL is. Shares are 1 on average."""
    urgency = np.rint(np.log2([each.share * each.importance for each in schedules]))
    lanes = np.clip(urgency + _USUAL_LANE, 0, _ASKED_FOR_LANE - 1).astype(np.int64)
    lanes += _FIRST_FETCH * np.isnan(column(schedules, "last_sync_at"))
    return np.where([each.urgent for each in schedules], _ASKED_FOR_LANE, lanes)


def queues_in(owner: int, lanes: int) -> list[int]:
    """The queues of a host, or the shared ones, from the bits of the lanes in use."""
    queues = []
    while lanes:
        lane = lanes.bit_length() - 1
        queues.append(owner * LANES + lane)
        lanes ^= 1 << lane
    return queues


def choose(waiting: Iterable[Waiting], count: int, now: float, first_fetch_next: bool) -> list[Waiting]:
    """The most pressing plays, after those that someone asked for. First fetches and known URLs take turns.

    Pressure is lateness times urgency, so the urgent go first and the rest still get their turn.
    """
    ranked = sorted(waiting, key=lambda each: (each.due_at - now - 1e-3) * 2.0 ** (each.queue % _FIRST_FETCH))
    asked_for = [each for each in ranked if each.queue % LANES == _ASKED_FOR_LANE]
    known = [each for each in ranked if each.queue % LANES < _ASKED_FOR_LANE]
    new = [each for each in ranked if each.queue % LANES >= _FIRST_FETCH]
    leading, following = (new, known) if first_fetch_next else (known, new)
    pairs = min(len(new), len(known))
    turns = [each for pair in zip(leading, following, strict=False) for each in pair]
    return (asked_for + turns + leading[pairs:] + following[pairs:])[:count]


def set_head(host: Host, fronts: Sequence[Waiting], settings: Settings, now: float) -> None:
    """Note on an open host which play is its next, and when that can go out, given the front of each of its lanes."""
    host.lanes = sum(1 << front.queue % LANES for front in fronts)
    opens_at = host.opens_at(settings)
    if not fronts or opens_at is None:
        host.ready_at = None
        return
    host.ready_at = max(opens_at, min(front.due_at for front in fronts))
    head = fronts[0]
    if len(fronts) > 1:
        then = max(host.ready_at, now)
        (head,) = choose((front for front in fronts if front.due_at <= then), 1, then, host.first_fetch_next)
    host.lane, host.head = head.queue % LANES, head.id
