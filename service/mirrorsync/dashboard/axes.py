"""Chart axes with round ticks. A place is a percentage of the chart's width or height, so that it fits any screen."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mirrorsync.dashboard.formatting import short_duration
from mirrorsync.units import DAY

ROUND_DURATIONS = (
    *(0.001, 0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 20, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12)),
    *(DAY * days for days in (1, 2, 4, 7, 14, 30, 60, 90, 180, 365, 1000, 3650, 10_000, 36_500)),
)


class Tick(NamedTuple):
    place: float
    label: str


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    marks: Sequence[tuple[float, str]]
    is_logarithmic: bool = False

    def place(self, value: float) -> float:
        warp = math.log if self.is_logarithmic else float
        part = (warp(value) - warp(self.low)) / (warp(self.high) - warp(self.low))
        return round(100 * min(max(part, 0), 1), 2)

    @property
    def ticks(self) -> list[Tick]:
        return [Tick(self.place(value), label) for value, label in self.marks]


def from_zero(highest: float, label: Callable[[float], str]) -> Axis:
    least_step = max(highest, 1e-12) / 4
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(power * each for each in (1, 2, 2.5, 5, 10, 20) if power * each >= least_step * (1 - 1e-12))
    steps = max(math.ceil(highest / step - 1e-9), 1)
    return Axis(0, steps * step, [(step * number, label(step * number)) for number in range(steps + 1)])


def percentages(highest: float) -> Axis:
    return from_zero(max(highest, 1e-4), lambda part: f"{100 * part:.3g}%")


def until_now(start: float, now: float) -> Axis:
    span = max(now - start, 2)
    step = next((each for each in ROUND_DURATIONS if span / each < 3.6), span)
    earlier = [
        (now - step * number, f"{short_duration(step * number)} ago") for number in range(1, int(span / step) + 1)
    ]
    return Axis(now - span, now, [(now, "now"), *earlier])


def durations(shortest: float, longest: float) -> Axis:
    """A logarithmic axis of durations, with ticks far enough apart for a phone."""
    marks: list[tuple[float, str]] = []
    for seconds in ROUND_DURATIONS:
        if shortest <= seconds <= longest and (not marks or seconds / marks[-1][0] >= (longest / shortest) ** 0.18):
            marks.append((seconds, short_duration(seconds)))
    return Axis(shortest, longest, marks, is_logarithmic=True)
