"""When an arm plays: ScheduleArmPlays of Algorithm 1, and how Algorithm 2 *stitches* a new rate to a schedule.

A draw is a hash of the seed, the arm and a counter. So no generator has a state to store, any replica computes the
same schedule, and reading a plan changes nothing.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from mirrorsync.learning.arrays import Flags, Floats, Integers


class Purpose(IntEnum):
    """Draws for different purposes are independent."""

    PROBE = 1
    STITCH = 2
    PHASE = 3
    SLICE = 4
    PANEL = 5
    TRIAL = 8
    SAVING = 9


def _mix(state: Integers) -> Integers:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


def draw(seed: int, purpose: Purpose, arms: Integers, counters: int | Integers = 0) -> Floats:
    """A uniform number in [0, 1) for each arm."""
    step = np.uint64(0x9E3779B97F4A7C15)
    state = _mix(np.array([seed], np.uint64) * step + np.uint64(purpose))
    state = _mix(state + arms.astype(np.uint64) * step)
    state = _mix(state + np.atleast_1d(counters).astype(np.uint64) * step)
    return (state >> np.uint64(11)) * 2.0**-53


def first_phases(seed: int, arms: Integers) -> Floats:
    """How far into its first interval, in (0, 1], each arm syncs. The golden ratio spreads any run of arms evenly."""
    start = draw(seed, Purpose.PHASE, np.zeros(1, np.int64))
    phases: Floats = 1 - (start + arms * ((5**0.5 - 1) / 2)) % 1
    return phases


def probe_offsets(seed: int, arms: Integers, interval_numbers: Integers, probe_probability: float) -> Floats:
    """Probe ~ Bernoulli(ε), at a uniform fraction of the interval. NaN for an interval with no probe."""
    if probe_probability == 0:
        return np.full(len(arms), np.nan)
    chance = draw(seed, Purpose.PROBE, arms, interval_numbers)
    return np.where(chance < probe_probability, chance / probe_probability, np.nan)


class Plays(NamedTuple):
    arm: Integers
    """The place of each play's arm among those given."""
    at: Floats
    is_probe: Flags


def count_intervals(start: Floats, interval: Floats, end: float) -> Floats:
    """How many intervals of each arm begin before `end`."""
    return np.maximum(np.ceil((end - start) / interval), 0)


def schedule_arm_plays(
    seed: int,
    arms: Integers,
    start: Floats,
    interval_numbers: Integers,
    interval: Floats,
    probe_probability: float,
    end: float,
) -> Plays:
    """Every play before `end` of arms that sync at `start`, where the given interval number begins, in arm order."""
    counts = count_intervals(start, interval, end).astype(np.int64)
    arm = np.repeat(np.arange(len(arms)), counts)
    passed = np.arange(len(arm)) - np.repeat(np.cumsum(counts) - counts, counts)
    offsets = probe_offsets(seed, arms[arm], interval_numbers[arm] + passed, probe_probability)
    at = start[arm, None] + np.column_stack([passed + offsets, passed + 1]) * interval[arm, None]
    rows, columns = np.nonzero(at < end)
    return Plays(arm[rows], at[rows, columns], columns == 0)


def forced_syncs(seed: int, arms: Integers, interval_numbers: Integers, probe_probability: float) -> Flags:
    """Which updated arms sync at once. In Algorithm 2 each does with probability ε, in place of its lost probe.

    The others sync at max(start of the interval + 1/x, now).
    """
    return draw(seed, Purpose.STITCH, arms, interval_numbers) < probe_probability
