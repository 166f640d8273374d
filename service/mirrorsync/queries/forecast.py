"""What a crawl's budget buys, and what another would. It is read off a panel, so it costs the same at any size."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mirrorsync.crawls.service import Service
from mirrorsync.crawls.workset.statistics import NewSamples, Panel
from mirrorsync.learning.arrays import Floats
from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.memory import Trust
from mirrorsync.learning.region import Region, capped_floor, rate_bounds
from mirrorsync.learning.staleness import StalenessModel, poisson_fit
from mirrorsync.queries.pages import PageCounts, PageSample
from mirrorsync.scheduling.regions import panel_caps
from mirrorsync.scheduling.state import Crawl
from mirrorsync.scheduling.timing import column
from mirrorsync.store import updates

_BUDGET_FACTORS = 2.0 ** np.arange(-3, 3.5, 0.5)
_LEAST_SAMPLES, _LEAST_SAMPLES_A_URL = 30, 2
_SEARCH_STEPS = 16
_TIGHT_RANGE = 64
_EDITS_WORTH_SAYING = 0.25


@dataclass(frozen=True)
class Point:
    budget: float
    staleness: float
    round_robin_staleness: float


@dataclass
class Forecast:
    budget: float
    samples_per_url: float
    enough_samples: bool = False
    note: str | None = None
    staleness: float | None = None
    round_robin_staleness: float | None = None
    curve: list[Point] = field(default_factory=list)
    budget_needed: float | None = None
    pages: PageCounts | None = None
    """The pages that the estimates say nothing about."""


class Forecaster:
    """Staleness is the mean cost over time and URLs, weighted by importance, as a part of `max_cost`."""

    def __init__(self, panel: Panel, lowest_budget: float) -> None:
        self._panel, self._settings = panel, panel.crawl.settings
        self._caps = panel_caps(panel.crawl, panel.hosts, panel.schedules)
        slowest = min(float(np.min(self._region(lowest_budget).lowest)), float(panel.rates.min()))
        fit = poisson_fit(panel.memory.evidence, curves_for(panel.crawl.bounds))
        self._model = StalenessModel(
            fit, column(panel.schedules, "importance"), self._settings.min_interval, 1 / slowest, panel.edit_hazard
        )

    def now(self, trust: Trust) -> float:
        """Present rates answer present bursts. A page at twice its usual pace is as stale as at half its rate."""
        return self._model.staleness(self._panel.rates / self._panel.memory.hazard_factor(trust))

    def round_robin(self, budget: float) -> float:
        """It makes no probes, so it has the whole budget."""
        return self._model.staleness(self._even_rates(budget * (1 + self._settings.epsilon)))

    def learned(self, budget: float) -> float:
        if self._settings.learner == "uniform":
            return self.round_robin(budget)
        # Once a budget can meet `max_interval`, that bound takes fetches from the busy pages. A smaller budget's rates
        # stay within reach all the same, by raising `max_interval`.
        settings = self._settings
        too_tight = self._panel.crawl.active_count * (1 + settings.epsilon) / settings.max_interval * (1 - 1e-6)
        budgets = (budget, too_tight) if budget > too_tight > budget / _TIGHT_RANGE else (budget,)
        return min(self._model.staleness(self._model.best_rates(self._region(each))) for each in budgets)

    def _even_rates(self, budget: float) -> Floats:
        region = self._region(budget)
        return region.rescale(np.full(len(self._panel.rates), region.total / len(self._panel.rates)))

    def _region(self, budget: float) -> Region:
        settings, caps = self._settings, self._caps
        mean_rate = budget / (1 + settings.epsilon) / self._panel.crawl.active_count
        bounds = rate_bounds(mean_rate, settings.min_interval, settings.max_interval, settings.epsilon)
        sizes, total = caps.totals(np.ones(len(caps.host))), mean_rate * len(caps.host)
        if np.all(caps.room >= np.minimum(sizes * bounds.highest, total)):
            return Region(total, *bounds)
        return Region(total, capped_floor(bounds.lowest, caps.room, sizes)[caps.host], bounds.highest, caps)


def has_enough_samples(*panels: Panel) -> bool:
    urls = sum(len(each.rates) for each in panels)
    return sum(each.sample_count for each in panels) >= max(_LEAST_SAMPLES, _LEAST_SAMPLES_A_URL * urls)


class Reading(NamedTuple):
    panel: Panel
    trust: Trust
    pages: PageCounts


class _Combined:
    """The mean of several panels' forecasts. Their URLs keep their present parts of any budget."""

    def __init__(self, crawl: Crawl, readings: Sequence[Reading], lowest: float) -> None:
        self._crawl, self._trusts = crawl, [each.trust for each in readings]
        panels = [each.panel for each in readings]
        sizes = np.array([each.crawl.active_count for each in panels], np.float64)
        self._weights = sizes * [column(each.schedules, "importance").mean() for each in panels]
        self._parts = [each.crawl.settings.budget / crawl.settings.budget for each in panels]
        self._even_parts = (sizes / crawl.active_count).tolist()
        least = np.minimum(self._parts, self._even_parts)
        self._each = [Forecaster(panel, lowest * part) for panel, part in zip(panels, least, strict=True)]

    def now(self) -> float:
        return self._mean(map(Forecaster.now, self._each, self._trusts))

    def round_robin(self, budget: float) -> float:
        return self._mean(map(Forecaster.round_robin, self._each, [budget * part for part in self._even_parts]))

    def learned(self, budget: float) -> float:
        return self._mean(map(Forecaster.learned, self._each, [budget * part for part in self._parts]))

    def budget_for(self, staleness: float, lowest: float) -> float | None:
        """The least budget from `lowest` up that gets there, if the bounds and the hosts' caps let any."""
        low, high = lowest, max(self._crawl.active_count / self._crawl.settings.min_interval, lowest)
        if self.learned(high) > staleness:
            return None
        for _ in range(_SEARCH_STEPS):
            middle = (low * high) ** 0.5
            low, high = (middle, high) if self.learned(middle) > staleness else (low, middle)
        return high

    def _mean(self, values: Iterable[float]) -> float:
        return float(np.dot(list(values), self._weights / self._weights.sum()))


def read(service: Service, name: str) -> Reading:
    with service.reading(name) as work:
        trust = Trust.from_bytes(updates.updater_of(work.transaction, work.crawl_id).trust)
        return Reading(Panel.draw(work, 0, NewSamples()), trust, PageSample(work).counts())


def forecast(service: Service, name: str, budget: float | None = None, freshness: float | None = None) -> Forecast:
    """With `budget`, the curve holds that one point. With `freshness`, the budget that it needs is sought."""
    reading = read(service, name)
    return forecast_from(reading.panel.crawl, reading.pages, [reading], budget, freshness)


def forecast_from(
    crawl: Crawl, pages: PageCounts, readings: Sequence[Reading], budget: float | None, freshness: float | None
) -> Forecast:
    readings = [each for each in readings if len(each.panel.rates)]
    present, panels = crawl.settings.budget, [each.panel for each in readings]
    samples, urls = sum(each.sample_count for each in panels), sum(len(each.rates) for each in panels)
    answer = Forecast(present, samples / max(urls, 1), pages=pages)
    if not has_enough_samples(*panels):
        answer.note = (
            f"There are too few samples to tell: updates have used {answer.samples_per_url:.1f} a URL, and a forecast "
            f"needs {_LEAST_SAMPLES_A_URL} a URL and {_LEAST_SAMPLES} in all."
        )
        return answer
    budgets = (present * _BUDGET_FACTORS).tolist() if budget is None else [budget]
    lowest = min(present / 64, budgets[0])
    forecaster = _Combined(crawl, readings, lowest)
    answer.enough_samples = True
    answer.staleness, answer.round_robin_staleness = forecaster.now(), forecaster.round_robin(present)
    learned = np.minimum.accumulate([forecaster.learned(each) for each in budgets]).tolist()
    answer.curve = list(map(Point, budgets, learned, map(forecaster.round_robin, budgets)))
    notes = []
    if any(each.crawl.has_dates for each in panels):
        notes.append(
            "The forecast does not account for signals. It leaves out the changes that dates announce, which are "
            "fetched soon after them, and the budget that they take."
        )
    own_changes = sum(each.memory.recent.hazard.sum() for each in panels)
    if sum(each.edit_hazard.sum() for each in panels) > _EDITS_WORTH_SAYING * own_changes > 0:
        notes.append(
            "The forecast counts the edits of whole sites, and does not account for the sweeps that catch up with "
            "them. So copies are likely to be fresher than it says."
        )
    answer.note = " ".join(notes) or None
    if freshness is not None:
        answer.budget_needed = forecaster.budget_for(1 - freshness, lowest)
        if answer.budget_needed is None:
            answer.note = "No budget reaches that freshness. Lower min_interval, or the delays of the hosts."
    return answer
