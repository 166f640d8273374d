"""Computes the geometry of the charts. `templates/charts.html` draws them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mirrorsync.dashboard import axes
from mirrorsync.dashboard.axes import ROUND_DURATIONS, Axis
from mirrorsync.dashboard.formatting import percent, rate_in_words, relative, short_duration
from mirrorsync.learning.arrays import Floats
from mirrorsync.queries.explanation import Explanation
from mirrorsync.queries.forecast import Forecast
from mirrorsync.store.updates import Update
from mirrorsync.units import parse_duration, say_duration, say_rate

_LEAST_BARS, _MOST_BARS, _FETCHES_A_BAR = 10, 48, 150
_MOST_POINTS, _MOST_BANDS = 120, 7


class Column(NamedTuple):
    """A vertical strip of a chart. It has a tooltip, and a bar if its height is above 0."""

    left: float
    width: float
    tooltip: str
    height: float = 0.0


class Marker(NamedTuple):
    x: float
    y: float
    label: str


@dataclass
class Chart:
    x: Axis
    y: Axis
    shapes: list[tuple[str, str]] = field(default_factory=list)
    """The style class and the points of each line or area, from back to front."""
    columns: list[Column] = field(default_factory=list)
    marker: Marker | None = None

    def draw(self, style: str, points: Iterable[tuple[float, float]]) -> None:
        self.shapes.append((style, " ".join(f"{self.x.place(x)},{100 - self.y.place(y):.2f}" for x, y in points)))

    def mark(self, x: float, y: float, label: str) -> None:
        self.marker = Marker(self.x.place(x), self.y.place(y), label)

    def annotate(self, notes: Sequence[tuple[float, str]]) -> None:
        places = [self.x.place(value) for value, _ in notes]
        edges = pairwise([0, *((left + right) / 2 for left, right in pairwise(places)), 100])
        self.columns = [
            Column(left, right - left, tooltip) for (left, right), (_, tooltip) in zip(edges, notes, strict=True)
        ]


def staleness(log: Sequence[Update], now: float) -> Chart | None:
    rows = [
        (each.ran_at, each.staleness, each.round_robin_staleness)
        for each in log
        if each.staleness is not None and each.round_robin_staleness is not None
    ]
    if not rows:
        return None
    rows = rows[:: -math.ceil(len(rows) / _MOST_POINTS)][::-1]
    chart = Chart(axes.until_now(rows[0][0], now), axes.percentages(max(max(row[1:]) for row in rows)))
    chart.annotate(
        [(at, f"{relative(at, now)}: {percent(own)}, round robin {percent(even)}") for at, own, even in rows]
    )
    # An estimate stands until the next update.
    rows.append((now, *rows[-1][1:]))
    own_line, even_line = [(at, own) for at, own, _ in rows], [(at, even) for at, _, even in rows]
    chart.draw("area", [(rows[0][0], 0), *own_line, (now, 0)])
    chart.draw("baseline", even_line)
    chart.draw("line", own_line)
    return chart


def fetches(log: Sequence[Update], now: float) -> Chart | None:
    log = [each for each in log if each.ran_at > each.since]
    if not log:
        return None
    # A bar of a few fetches would show mostly chance.
    steady = _FETCHES_A_BAR / (log[-1].budget * (log[-1].ran_at - log[0].since or 1) / len(log))
    size = math.ceil(max(len(log) / _MOST_BARS, min(steady, len(log) / _LEAST_BARS)))
    # Grouping by number keeps each bar's updates together from one refresh to the next.
    groups: dict[int, list[Update]] = {}
    for update in log:
        groups.setdefault(update.id // size, []).append(update)
    counts = [sum(each.fetches for each in group) for group in groups.values()]
    spans = [sum(each.ran_at - each.since for each in group) for group in groups.values()]
    rates = [count / span for count, span in zip(counts, spans, strict=True)]
    period = say_rate(log[-1].budget).partition("/")[2]
    seconds = parse_duration(f"1{period}")
    highest = max(*rates, *(each.budget for each in log)) * seconds
    y = axes.from_zero(highest, lambda count: f"{_short(count)}/{period}" if count else "0")
    chart = Chart(axes.until_now(log[0].since, now), y)
    for group, count, span, rate in zip(groups.values(), counts, spans, rates, strict=True):
        left, right = chart.x.place(group[0].since), chart.x.place(group[-1].ran_at)
        tooltip = f"{relative(group[-1].ran_at, now)}: {count:,} in {say_duration(span)}, or {rate_in_words(rate)}"
        chart.columns.append(Column(left, right - left, tooltip, y.place(rate * seconds)))
    steps = [(at, each.budget * seconds) for each in log for at in (each.since, each.ran_at)]
    chart.draw("baseline", [*steps, (now, steps[-1][1])])
    return chart


def forecast_curve(forecast: Forecast) -> Chart | None:
    if not (curve := forecast.curve):
        return None
    present = min(curve, key=lambda point: abs(point.budget - forecast.budget))
    marks = [(budget, _short_rate(budget)) for budget in (forecast.budget * factor for factor in (1 / 4, 1, 4))]
    highest = max(max(point.staleness, point.round_robin_staleness) for point in curve)
    chart = Chart(Axis(curve[0].budget, curve[-1].budget, marks, is_logarithmic=True), axes.percentages(highest))
    chart.draw("baseline", ((point.budget, point.round_robin_staleness) for point in curve))
    chart.draw("line", ((point.budget, point.staleness) for point in curve))
    chart.mark(present.budget, present.staleness, f"Present budget: {percent(present.staleness)}")
    chart.annotate(
        [
            (
                at.budget,
                f"{rate_in_words(at.budget)}: {percent(at.staleness)}, round robin {percent(at.round_robin_staleness)}",
            )
            for at in curve
        ]
    )
    return chart


def cost_curve(explanation: Explanation, max_cost: float) -> Chart:
    ages = [point.age for point in explanation.curve]
    low, mean, high = np.array([(point.low, point.cost, point.high) for point in explanation.curve]).T / max_cost
    chart = Chart(axes.durations(ages[0], ages[-1]), axes.percentages(high.max()))
    chart.draw("band", [*zip(ages, high, strict=True), *zip(ages[::-1], low[::-1], strict=True)])
    chart.draw("line", zip(ages, mean, strict=True))
    if explanation.rate:
        interval = 1 / explanation.rate
        chart.mark(interval, float(np.interp(interval, ages, mean)), f"Synced at {say_duration(interval)}")
    chart.annotate(
        [
            (age, f"After {say_duration(age)}: {percent(middle)}, likely {percent(least)} to {percent(most)}")
            for age, least, middle, most in zip(ages, low, mean, high, strict=True)
        ]
    )
    return chart


class Band(NamedTuple):
    label: str
    urls: float
    fetches: float
    """With `urls`, a share of the whole from 0 to 1."""


def interval_histogram(rates: Floats) -> list[Band]:
    """Group the URLs by their sync interval into bands with round edges."""
    if not len(rates):
        return []
    edges = np.array([0, *ROUND_DURATIONS, math.inf])
    # An interval at a round bound must not fall on either side of it by rounding.
    places = np.searchsorted(edges, (1 - 1e-6) / rates) - 1
    first, last = int(places.min()), int(places.max())
    step = math.ceil((last - first + 1) / _MOST_BANDS)
    bands = []
    for start in range(first, last + 1, step):
        end = min(start + step, last + 1)
        inside = (places >= start) & (places < end)
        label = _between(edges[start], edges[end])
        bands.append(Band(label, float(inside.mean()), float(rates[inside].sum() / rates.sum())))
    return bands


def _between(shortest: float, longest: float) -> str:
    if longest == math.inf:
        return f"over {short_duration(shortest)}"
    start, end = short_duration(shortest), short_duration(longest)
    return f"{start.removesuffix(' ' + end.split()[1])} to {end}"


def _short(count: float) -> str:
    size, suffix = next((each for each in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if count >= each[0]), (1, ""))
    return f"{count / size:.4g}{suffix}"


def _short_rate(per_second: float) -> str:
    count, _, period = say_rate(per_second).partition("/")
    return f"{_short(float(count))}/{period}"
