"""Why a URL is fetched as often as it is."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from mirrorsync.crawls.edits.url_groups import UrlGroups
from mirrorsync.crawls.errors import NotFound
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.workset.statistics import NewSamples, UrlStatistics
from mirrorsync.learning import fitted
from mirrorsync.learning.curves import curves_for
from mirrorsync.learning.fitted import Prior
from mirrorsync.learning.memory import Trust
from mirrorsync.learning.staleness import cost_band
from mirrorsync.queries.lists import UrlView, view_urls
from mirrorsync.scheduling import shares
from mirrorsync.scheduling.shares import NEARLY
from mirrorsync.scheduling.state import Crawl, Host
from mirrorsync.store import updates
from mirrorsync.units import say_duration

Cause: TypeAlias = Literal[
    "evidence",
    "importance",
    "min_interval",
    "max_interval",
    "budget_floor",
    "host_cap",
    "no_samples",
    "round_robin",
    "failing",
    "gone",
    "paused",
]

_CURVE_POINTS = 33
_HURRY_WORTH_SAYING = 0.25


@dataclass(frozen=True)
class CurvePoint:
    age: float
    cost: float
    low: float
    high: float


@dataclass(frozen=True)
class Explanation:
    url: str
    rate: float
    samples: float
    stale_probability: float | None
    held_by: Cause
    reason: str
    curve: list[CurvePoint]
    signals: float
    """Since its last sync."""
    signal_trust: float | None
    """The chance that its next signal comes with a change. None if it has no dates, or they have no record yet."""
    hurry: float
    """The intervals by which an edit of its site has brought its sync forward."""


def explain(service: Service, name: str, address: str) -> Explanation:
    with service.reading(name) as work:
        crawl, url = work.crawl, work.find([address]).get(address)
        if url is None:
            raise NotFound("unknown_url", "That URL is not in this crawl. Add it first.")
        (view,) = view_urls(work, [url.id])
        known, updater = (
            UrlStatistics(work, [url.id], NewSamples()),
            updates.updater_of(work.transaction, work.crawl_id),
        )
        memory, by_signals, signal_trust = known.memory, 0.0, None
        if known.signals is not None and url.modified_at is not None:
            by_signals = float(known.signals.stale_chance(np.array([view.schedule.signals]))[0])
            signal_trust = float(known.signals.true_chance[0]) if known.signals.has_record[0] else None
        trust, synced_at = Trust.from_bytes(updater.trust), np.array([view.schedule.interval_start])
        found = UrlGroups(work, [view.schedule])
        by_edits = -math.expm1(-found.edits.exposure(found.pages(synced_at), crawl.now)[0])
    posterior = fitted.posterior(Prior.from_bytes(updater.prior), memory.evidence, curves_for(crawl.bounds))
    interval = 1 / view.rate if view.rate else crawl.mean_interval
    last_sync_at, samples = view.schedule.last_sync_at, float(memory.evidence.sample_counts[0])
    ages = np.geomspace(interval / 16, interval * 16, _CURVE_POINTS)
    low, mean, high = (part * crawl.settings.max_cost for part in cost_band(posterior, ages))
    hazard, pace = float(posterior.hazard(np.array([1 / interval]))[0]), float(memory.hazard_factor(trust)[0])
    held_by, reason = _reason(crawl, work.hosts[url.host_id], view, samples, -math.expm1(-hazard * interval))
    if held_by == "evidence":
        reason += _lately(pace)
    if view.rate and view.schedule.hurry >= _HURRY_WORTH_SAYING:
        reason += _about_edit(view, by_edits, crawl.now)
    if url.modified_at is not None and view.rate:
        reason += _about_signals(view, signal_trust)
    stale_now = None
    if last_sync_at is not None:
        stale_now = 1 - math.exp(-hazard * pace * max(crawl.now - last_sync_at, 0)) * (1 - by_edits) * (1 - by_signals)
    curve = list(map(CurvePoint, ages.tolist(), mean.tolist(), low.tolist(), high.tolist()))
    signals, hurry = view.schedule.signals, view.schedule.hurry
    return Explanation(url.url, view.rate, samples, stale_now, held_by, reason, curve, signals, signal_trust, hurry)


def _about_signals(view: UrlView, trust: float | None) -> str:
    record = "have no record yet, and are believed" if trust is None else f"come with a change {trust:.0%} of the time"
    moved, worth = "", view.schedule.signal_worth
    if view.schedule.signals:
        effect = "made its sync due" if worth >= 1 else "brought its sync forward" if worth > 0.1 else "changed little"
        moved = f" A new date has {effect}."
    return f" Its new dates {record}.{moved}"


def _about_edit(view: UrlView, chance: float, now: float) -> str:
    effect = "made its sync due" if (view.next_sync_at or math.inf) <= now else "brought its sync forward"
    return f" Its site seems to have been edited, which has changed it with a chance of {chance:.0%} and {effect}."


def _lately(pace: float) -> str:
    return "" if 0.67 < pace < 1.5 else f" Lately it has changed {'more' if pace > 1 else 'less'} than it used to."


def _reason(crawl: Crawl, host: Host, view: UrlView, samples: float, stale_at_sync: float) -> tuple[Cause, str]:
    settings, schedule = crawl.settings, view.schedule
    if schedule.paused or host.paused:
        return "paused", f"It is not fetched, because {'it' if schedule.paused else 'its host'} is paused."
    if schedule.gone:
        return (
            "gone",
            "It answered 404 or 410, so it is only rechecked, after waits that double up to "
            f"{say_duration(settings.max_interval)}.",
        )
    if host.outage_since is not None:
        return "failing", "Its host is in an outage. A few fetches try the host, and it catches up when one succeeds."
    if schedule.failures:
        cause = f" ({schedule.last_error})" if schedule.last_error else ""
        return "failing", f"Its last fetch failed{cause}, so it is retried after waits that double, until it answers."
    cause, because = _because(crawl, host, view, samples, stale_at_sync)
    return cause, f"It is synced every {say_duration(1 / view.rate)}, {because}."


def _because(crawl: Crawl, host: Host, view: UrlView, samples: float, stale_at_sync: float) -> tuple[Cause, str]:
    settings, bounds, importance = crawl.settings, crawl.bounds, view.schedule.importance / crawl.importance_unit
    if view.rate >= NEARLY * bounds.highest:
        return "min_interval", "which is as often as min_interval allows"
    if shares.is_capped(crawl, host):
        delay = say_duration(host.delay_under(settings))
        return "host_cap", f"because the {host.active_count:,} URLs of its host share one fetch every {delay}"
    if settings.learner == "uniform":
        return "round_robin", "like every other URL, because the crawl's learner is round robin"
    if samples < 0.5:
        return "no_samples", "its starting share of the budget, because no update has had a sample of it yet"
    seen = f"{samples:.0f} recent {'sample suggests' if samples < 1.5 else 'samples suggest'}"
    found = "it stale" if view.url.modified_at is None else "a change that no date announced"
    seen += f" that about {stale_at_sync:.0%} of its syncs find {found}"
    if NEARLY * view.rate <= bounds.lowest:
        if bounds.lowest == 1 / settings.max_interval:
            return "max_interval", f"which is as seldom as max_interval allows: {seen}"
        return "budget_floor", f"the least that any URL gets from this tight budget: {seen}"
    ratio = view.rate * crawl.active_count / crawl.timed_budget
    pace = "about as often as" if 0.8 < ratio < 1.25 else "more often than" if ratio > 1 else "less often than"
    if (ratio >= 1.25 and importance >= ratio) or (ratio <= 0.8 and importance <= ratio):
        return (
            "importance",
            f"{pace} the average URL, mainly because its importance is {view.schedule.importance:g}; {seen}",
        )
    if ratio <= 0.8 and stale_at_sync > 0.9:
        return "evidence", f"{pace} the average URL, because it changes too fast for more fetches to pay: {seen}"
    return "evidence", f"{pace} the average URL, because {seen}"
