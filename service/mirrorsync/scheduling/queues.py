"""Which due plays go first.

Each URL waits in one queue, in order of due time. A queue is a lane of the URL's host, if that host has a limit, and
otherwise a lane of the crawl. A lane holds URLs whose urgency (share times importance) is within a factor of two. So
one index holds the order within each lane, and a lease only compares the fronts of the lanes.

For example, at 12:00, with shares of 1 on average:

    URL   share   lane   due at   lateness × 2^(lane − 10)
    A     4       12     11:50    10 × 4   = 40
    B     1       10     11:30    30 × 1   = 30
    C     1       10     11:55     5 × 1   =  5
    D     0.25     8     11:00    60 × 1/4 = 15

They go out as A, B, D, C. If all four were on one host with a delay, their queues would be the host's id times 64 plus
the lane. The host would note A as its head, and compete with other hosts as that one entry.

Lane 29 holds the trials of hosts that may be down, and lane 30 the URLs with `sync_now`. Both go first, and on one host
the trials lead. Lane 31 holds retries and rechecks, which `pacing` rations. Lanes from 32 up hold first fetches,
which take turns with known URLs.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mirrorsync.learning.arrays import Integers
from mirrorsync.scheduling.settings import Settings
from mirrorsync.scheduling.state import Host, Schedule, SyncReason

LANES = 64
LEASED = -1
"""The queue of leased URLs, in order of expiry."""
SHARED = 0
"""In place of a host's id, for the URLs of all hosts that have no limit."""
USUAL_LANE, TRIAL_LANE, REQUEST_LANE, RETRY_LANE = 10, 29, 30, 31

_FIRST_FETCH = 32
_LANE_FOR = {SyncReason.REQUEST: REQUEST_LANE, SyncReason.RETRY: RETRY_LANE, SyncReason.RECHECK: RETRY_LANE}
_SIGNAL_URGENCY, _MOST_WORTH = 16, 64
_HURRY_URGENCY, _MOST_HURRY = 4, 1024
_PLAYS_PER_RETRY = 10


class Waiting(NamedTuple):
    """A URL, or a host, near the front of a queue."""

    queue: int
    id: int
    due_at: float


def lanes_of(schedules: Sequence[Schedule], importance_unit: float) -> Integers:
    """The lane of each URL. A delay costs more the faster, the more important and the more surely stale a URL is."""
    urgency = np.array([each.share * each.importance for each in schedules]) / importance_unit
    # A sync that signals or edits make overdue goes well ahead of those that have only just fallen due.
    urgency += _SIGNAL_URGENCY * (np.clip([each.signal_worth for each in schedules], 1, _MOST_WORTH) - 1)
    urgency += _HURRY_URGENCY * np.minimum([each.hurry for each in schedules], _MOST_HURRY)
    lanes: Integers = np.clip(np.rint(np.log2(urgency)) + USUAL_LANE, 0, TRIAL_LANE - 1).astype(np.int64)
    for place, each in enumerate(schedules):
        if each.sync_reason:
            usual = lanes[place] + _FIRST_FETCH * (each.last_sync_at is None)
            lanes[place] = _LANE_FOR.get(SyncReason(each.sync_reason), usual)
    return lanes


def queues_in(owner: int, lanes: int) -> list[int]:
    """The queues of a host, or the shared ones, from the bits of the lanes in use."""
    queues = []
    while lanes:
        lane = lanes.bit_length() - 1
        queues.append(owner * LANES + lane)
        lanes ^= 1 << lane
    return queues


def ordinary_lanes(lanes: int) -> list[int]:
    """All that are in use but that of the retries."""
    return queues_in(SHARED, lanes & ~(1 << RETRY_LANE))


def timed_lanes(lanes: int) -> list[int]:
    """Those in use that hold URLs which wait for a sync at their rate."""
    return queues_in(SHARED, lanes & ((1 << TRIAL_LANE) - 1))


def choose(waiting: Iterable[Waiting], count: int, now: float, first_fetch_next: bool) -> list[Waiting]:
    """Trials, then those asked for, then known URLs and first fetches in turns, each by lateness × urgency."""
    ranked = sorted(waiting, key=lambda each: (each.due_at - now - 1e-3) * 2.0 ** (each.queue % _FIRST_FETCH))
    asked_for = [each for lane in (TRIAL_LANE, REQUEST_LANE) for each in ranked if each.queue % LANES == lane]
    known = [each for each in ranked if each.queue % LANES < TRIAL_LANE]
    new = [each for each in ranked if each.queue % LANES >= _FIRST_FETCH]
    leading, following = (new, known) if first_fetch_next else (known, new)
    pairs = min(len(new), len(known))
    turns = [each for pair in zip(leading, following, strict=False) for each in pair]
    return (asked_for + turns + leading[pairs:] + following[pairs:])[:count]


def nearest_to_due(waiting: Iterable[Waiting], count: int, now: float) -> list[Waiting]:
    """Those with about the least part of their interval left, whose early sync is worth most."""
    return sorted(waiting, key=lambda each: (each.due_at - now) * 2.0 ** (each.queue % LANES))[:count]


def set_head(host: Host, fronts: Sequence[Waiting], settings: Settings, now: float) -> None:
    """Note on a host its next play and its next retry, and when each can go out, given the front of each lane."""
    host.lanes = sum(1 << front.queue % LANES for front in fronts)
    host.ready_at = host.retry_ready_at = None
    if (opens_at := host.opens_at(settings)) is None:
        return
    retry = None
    if host.lanes >> RETRY_LANE & 1:
        retry = next(front for front in fronts if front.queue % LANES == RETRY_LANE)
        fronts = [front for front in fronts if front is not retry]
    if fronts:
        head = fronts[0]
        host.ready_at = max(opens_at, min(front.due_at for front in fronts))
        if len(fronts) > 1:
            then = max(host.ready_at, now)
            (head,) = choose((front for front in fronts if front.due_at <= then), 1, then, host.first_fetch_next)
        host.lane, host.head = head.queue % LANES, head.id
        if host.lane == TRIAL_LANE:
            if host.outage_since is not None:
                host.lane = USUAL_LANE  # Many hosts that are down must not crowd out those that work.
            return
    if retry is not None:
        host.retry_head, host.retry_ready_at = retry.id, max(opens_at, retry.due_at)
        if host.ready_at is not None and host.ready_at <= max(host.retry_ready_at, now):
            # Healthy URLs are waiting for the same host, and get most of its turns.
            next_turn = host.last_retry_at + _PLAYS_PER_RETRY * host.delay_under(settings)
            host.retry_ready_at = max(host.retry_ready_at, next_turn)
