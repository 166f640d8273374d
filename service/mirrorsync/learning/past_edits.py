"""Replays a log's fetches in time order, to learn of its sites' edits as live syncs would have."""

from typing import NamedTuple

import numpy as np

from mirrorsync.learning import sweeps
from mirrorsync.learning.arrays import Flags, Floats, Integers
from mirrorsync.learning.edits import RECORD, Edits, Pages, first_priors
from mirrorsync.learning.groups import HOST
from mirrorsync.learning.samples import Samples
from mirrorsync.units import DAY

_LONGEST = 730 * DAY
_STEPS_AN_INTERVAL, _MOST_STEPS = 2, 104
_PRIOR_INTERVALS = 5.0


class Replayed(NamedTuple):
    edits: Edits
    has_just_risen: Flags
    """By group: whether the log ends with news of an edit, which some of its copies are older than."""
    weights: Floats
    """By sample, what it counts as in the evidence of its own page."""


def replay(samples: Samples, group: Integers) -> Replayed:
    """`group` holds by arm and kind the place of a group, or −1."""
    end, count = float(samples.at.max()), int(group.max()) + 1
    span = min(end - float((samples.at - samples.age).min()), _LONGEST)
    interval = max(float(np.median(samples.age)), _STEPS_AN_INTERVAL * span / _MOST_STEPS)
    # No curve has been fitted yet, so a page's own rate is taken to be near that of all its changes.
    changes, watched = (np.bincount(samples.arm, each, len(group)) for each in (samples.cost, samples.age))
    hazard = (changes + sweeps.HAZARD_AT_FIRST * _PRIOR_INTERVALS) / (watched + _PRIOR_INTERVALS * interval)
    usual = np.tile(first_priors(interval)[HOST], (count, 1))
    edits, risen_at = Edits.from_records(np.zeros(count, RECORD), usual, interval), np.zeros(count)
    order = np.argsort(samples.at, kind="stable")
    order = order[(samples.at[order] >= end - span) & (group[samples.arm[order]] >= 0).any(axis=1)]
    steps = (end - samples.at[order]) // (interval / _STEPS_AN_INTERVAL)
    exposure = np.zeros(len(samples.at))
    for rows in np.split(order, np.flatnonzero(np.diff(steps)) + 1) if len(order) else ():
        arm, at = samples.arm[rows], samples.at[rows]
        syncs = Pages(group[arm], hazard[arm], at - samples.age[rows])
        exposure[rows] = edits.observe(syncs, at, samples.cost[rows])
        risen_at[sweeps.take_risen(edits, syncs, np.full(len(rows), 1 / interval))] = at[-1]
    return Replayed(edits, risen_at > end - interval, sweeps.own_weights(samples, exposure, hazard))


def merge(known: Edits, places: Integers, log: Edits, log_places: Integers, last_report_at: float) -> Flags:
    """Adds what a log shows of some groups to what is known of them. Doing it again changes nothing.

    A group takes the log's slots if they rest on more fetches, and no live report is newer. Says which groups did.
    Either way it gains the rate of edits of whichever record is longer, for the time that the other lacks.
    """
    ours, theirs = known.to_records()[places], log.to_records()[log_places]
    our_end, their_end = ours["edges"][:, -1], theirs["edges"][:, -1]
    still_counts = np.exp2(-np.maximum(their_end - our_end, 0) / log.mean_interval)
    is_better = (theirs["roots"][:, 1] > ours["roots"][:, 1] * still_counts) & (their_end > last_report_at)
    takes: Flags = (our_end == 0) | (is_better & (their_end > our_end - log.mean_interval))
    (our_edits, our_seconds), (their_edits, their_seconds) = known.totals(), log.totals()
    other_edits = np.where(takes[:, None], our_edits[places], their_edits[log_places])
    other_seconds = np.where(takes, our_seconds[places], their_seconds[log_places])
    for name in RECORD.names or ():
        getattr(known, name)[places[takes]] = theirs[name][takes]
    lacking = np.maximum(other_seconds - known.totals()[1][places], 0)
    known.past_edits[places] += other_edits * (lacking / np.maximum(other_seconds, 1e-9))[:, None]
    known.past_seconds[places] += lacking
    return takes
