"""Takes each sync as a sample of its site, and infers when groups of pages were edited together.

An edit of size x changes a page of weight w with chance 1 − exp(−w·x). A group's past is cut into slots, and each slot
holds the chance p_x that it had an edit of each size. A slot changed a copy with chance

    m = f · Σ p_x · (1 − exp(−w·x))

where f is the part of the slot that came after the copy was made. The copy's *exposure* to edits is G = −Σ ln(1 − m),
over the slots of all its groups, and it is stale with chance 1 − exp(−λτ − G). A sync then moves every p_x by Bayes'
rule, as if the slots were independent.

For example, a page that changes once a year is found changed after a week. That may well be its own doing. After three
such pages in a row, an edit of much of the site is nearly certain, and its other copies are probably stale.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.groups import HOST, KINDS

# The stored format, which is `RECORD`, holds a number for each size and slot. A change needs a migration.
SIZES = np.array([0.01, 0.025, 0.06, 0.15, 0.4, 1.0, 3.0])
SLOTS = 8
RECORD = np.dtype(
    [
        ("edges", "<f8", SLOTS + 1),
        ("chances", "<f4", (SLOTS, len(SIZES))),
        ("past_edits", "<f4", len(SIZES)),
        ("past_seconds", "<f4"),
        ("roots", "<f4", 2),
        ("risen", "<f4"),
    ]
)

_TOUCHED = -np.expm1(-SIZES)
# These are in mean intervals.
_USUAL_RATES = np.minimum(1, SIZES / 0.4) ** -0.5 / 130
_PRIOR_WEIGHT, _POOLED_PRIOR_WEIGHT = 10.0, 50.0
_HALF_LIFE, _ROOTS_HALF_LIFE, _HORIZON = 100.0, 10.0, 13.0

_MOST_CERTAIN, _LEAST_CHANCE, _MOST_TOUCHED = 0.999, 1e-12, 0.98
_LIGHTEST, _HEAVIEST = 0.1, 5.0
_FIRST_ROUND, _GROWTH = 4, 1.5
_BLUR, _RECENT = 0.3, 0.1


class Pages(NamedTuple):
    """Columns with one entry for each page, or for each sync of one."""

    group: Integers
    """By page and kind, the place of its group among those at hand, or −1."""
    hazard: Floats
    """λ: its own changes a second."""
    synced_at: Floats

    def take(self, pages: Integers) -> "Pages":
        return Pages(self.group[pages], self.hazard[pages], self.synced_at[pages])


@dataclass
class Edits:
    """What is known of the edits of some groups. The first axis of each array is the group."""

    edges: Floats
    """The times between the slots, oldest first. Slots that are not in use have no length."""
    chances: Floats
    """p, by slot and size."""
    past_edits: Floats
    past_seconds: Floats
    """With `past_edits`, fading sums over the slots that have been dropped: of p by size, and of their lengths."""
    roots: Floats
    """Fading sums of τ·√λ and of τ over its syncs. A page's weight in its host is its √λ over their ratio."""
    risen: Floats
    """How far the part of its pages that edits have changed has risen since they were last looked at."""
    usual: Floats
    """By size, the edits a second that are expected of a group with no record."""
    mean_interval: float

    @classmethod
    def from_records(cls, records: NDArray[Any], usual: Floats, mean_interval: float) -> Self:
        """A record of zeros is a group of which nothing is known."""
        edges, chances, edits, seconds, roots, risen = (records[name].astype(np.float64) for name in RECORD.names or ())
        return cls(edges, chances, edits, seconds, roots, risen, usual, mean_interval)

    def to_records(self) -> NDArray[Any]:
        records = np.empty(len(self.edges), RECORD)
        for name in RECORD.names or ():
            records[name] = getattr(self, name)
        return records

    def totals(self) -> tuple[Floats, Floats]:
        """The edits that each group is taken to have had, by size, and in how many seconds."""
        return self.past_edits + self.chances.sum(axis=1), self.past_seconds + self.edges[:, -1] - self.edges[:, 0]

    def rates(self) -> Floats:
        """ρ: edits a second, by size."""
        (edits, seconds), weight = self.totals(), _PRIOR_WEIGHT * self.mean_interval
        rates: Floats = (weight * self.usual + edits) / (weight + seconds)[:, None]
        return rates

    def weights(self, pages: Pages) -> Floats:
        """w by page and kind, and 0 where the page has no group. An edit of a host touches its busy pages most."""
        weights = (pages.group >= 0).astype(np.float64)
        (members,) = np.nonzero(weights[:, HOST])
        roots, own = self.roots[pages.group[members, HOST]], np.sqrt(pages.hazard[members])
        ratio = np.divide(own * roots[:, 1], roots[:, 0], np.ones(len(own)), where=roots[:, 0] > 0)
        weights[members, HOST] = ratio.clip(_LIGHTEST, _HEAVIEST)
        return weights

    def hazard(self, pages: Pages, with_prior: bool = True) -> Floats:
        """h: how often a second edits change each page. Without the prior, how often they have."""
        edits, seconds = self.totals()
        rates = self.rates() if with_prior else edits / (seconds + self.mean_interval)[:, None]
        hazard: Floats = (np.append(rates @ _TOUCHED, 0)[pages.group] * self.weights(pages)).sum(axis=1)
        return hazard

    def exposure(self, pages: Pages, now: float) -> Floats:
        """G. The time since a group's last sync counts at its usual rate."""
        page, kind = np.nonzero(pages.group >= 0)
        group, weight, since = pages.group[page, kind], self.weights(pages)[page, kind], pages.synced_at[page]
        hit = self._overlap(group, since, now) * (self.chances[group] @ _touched(weight)[:, :, None])[:, :, 0]
        unseen = np.maximum(now - np.maximum(self.edges[group, -1], since), 0)
        by_group = weight * (self.rates() @ _TOUCHED)[group] * unseen - np.log1p(-hit).sum(axis=1)
        return np.asarray(np.bincount(page, by_group, len(pages.group)), np.float64)

    def observe(self, syncs: Pages, at: Floats, cost: Floats, announced: Floats | float = 0.0) -> Floats:
        """Takes in syncs in time order, and gives the exposure that each had before it was known what it found.

        `announced` is the chance that signals explain a change. The syncs of a host are taken in rounds that grow, or
        each slot would take the credit for all of the changes.
        """
        before, age = self._pages_touched(), at - syncs.synced_at
        self._cover(syncs, at)
        own, weights = syncs.hazard * age - np.log1p(-np.minimum(announced, _MOST_CERTAIN)), self.weights(syncs)
        exposure, rounds = np.zeros(len(at)), _rounds(syncs.group[:, HOST])
        for number in range(rounds.max(initial=-1) + 1):
            now = np.flatnonzero(rounds == number)
            exposure[now] = self._observe_at_once(syncs.take(now), weights[now], at[now], cost[now], own[now])
        self.risen = np.maximum(self.risen + self._pages_touched() - before, 0)
        return exposure

    def _pages_touched(self) -> Floats:
        touched: Floats = self.totals()[0] @ _TOUCHED
        return touched

    def _cover(self, syncs: Pages, at: Floats) -> None:
        """Makes the slots of each group reach its latest sync."""
        page, kind = np.nonzero(syncs.group >= 0)
        group, count = syncs.group[page, kind], len(self.edges)
        first, last = np.full(count, np.inf), np.full(count, -np.inf)
        np.minimum.at(first, group, syncs.synced_at[page])
        np.maximum.at(last, group, at[page])
        is_new = (self.edges[:, 0] == self.edges[:, -1]) & (first < last)
        self.edges[is_new] = first[is_new, None]
        (behind,) = np.nonzero(last > self.edges[:, -1])
        self._add_slot(behind, last[behind])
        age = (at - syncs.synced_at)[page]
        self.roots[:, 0] += np.bincount(group, age * np.sqrt(syncs.hazard[page]), count)
        self.roots[:, 1] += np.bincount(group, age, count)

    def _add_slot(self, groups: Integers, until: Floats) -> None:
        """To make room, the oldest slot is dropped if no copy is likely to be that old. Otherwise two are merged."""
        added = until - self.edges[groups, -1]
        odds = self.rates()[groups] * added[:, None]
        edges = np.concatenate([self.edges[groups], until[:, None]], axis=1)
        chances = np.concatenate([self.chances[groups], (odds / (1 + odds.sum(axis=1)[:, None]))[:, None]], axis=1)
        rows, lengths, touched = np.arange(len(groups)), edges[:, 1:] - edges[:, :-1], chances @ _TOUCHED
        # A merge blurs when the edits of two slots came. That matters least where they are short, quiet, alike and old.
        unevenness = np.abs(touched[:, :-1] * lengths[:, 1:] - touched[:, 1:] * lengths[:, :-1])
        blur = unevenness + _BLUR * (touched[:, :-1] + touched[:, 1:] + 1e-3) * (lengths[:, :-1] + lengths[:, 1:])
        blur /= until[:, None] - edges[:, 1:-1] + _RECENT * self.mean_interval
        drops = (lengths[:, 0] == 0) | (edges[:, 1] < until - _HORIZON * self.mean_interval)
        kept = np.exp2(-lengths[:, 0] * drops / (_HALF_LIFE * self.mean_interval))
        merged = blur[:, :-1].argmin(axis=1)  # No sync has told of the new slot yet.
        one, other = chances[rows, merged], chances[rows, merged + 1]
        larger = np.where(drops[:, None], one, _larger_of(one, other))
        # A slot holds one edit, so the smaller of two that are merged still counts towards the group's rate.
        lost = np.where(drops[:, None], chances[:, 0], np.maximum(one + other - larger, 0))
        self.past_edits[groups] = self.past_edits[groups] * kept[:, None] + lost
        self.past_seconds[groups] = self.past_seconds[groups] * kept + lengths[:, 0] * drops
        chances[rows, merged] = larger
        places = np.arange(SLOTS + 1) + (np.arange(SLOTS + 1) > np.where(drops, -1, merged)[:, None])
        self.edges[groups], self.chances[groups] = edges[rows[:, None], places], chances[rows[:, None], places[:, :-1]]
        self.roots[groups] *= np.exp2(-added / (_ROOTS_HALF_LIFE * self.mean_interval))[:, None]

    def _observe_at_once(self, syncs: Pages, weights: Floats, at: Floats, cost: Floats, own: Floats) -> Floats:
        page, kind = np.nonzero(syncs.group >= 0)
        group, touched = syncs.group[page, kind], _touched(weights[page, kind])
        overlap = self._overlap(group, syncs.synced_at[page], at[page, None])
        pair, slot = np.nonzero(overlap)
        page, cell, hit = page[pair], group[pair] * SLOTS + slot, overlap[pair, slot, None] * touched[pair]
        chances = self.chances.reshape(-1, len(SIZES))
        spared = 1 - (chances[cell] * hit).sum(axis=1)
        exposure = np.asarray(np.bincount(page, -np.log(spared), len(at)), np.float64)
        # The log-likelihood of each size, less that of no edit in the slot.
        fit = np.log1p(-hit)
        if len(changed := np.flatnonzero(cost[page] > 0)):
            fresh = np.minimum(np.exp(-own - exposure)[page[changed]] / spared[changed], 1 - 1e-9)[:, None]
            part = cost[page[changed], None]
            fit[changed] = part * np.log1p(hit[changed] * fresh / (1 - fresh)) + (1 - part) * fit[changed]
        if len(cell):
            order = np.argsort(cell, kind="stable")
            starts = np.flatnonzero(np.diff(cell[order], prepend=-1))
            cells, fit = cell[order[starts]], np.add.reduceat(fit[order], starts)
            best = np.maximum(fit.max(axis=1), 0)[:, None]
            none = np.maximum(1 - chances[cells].sum(axis=1), 1 - _MOST_CERTAIN)[:, None] * np.exp(-best)
            odds = chances[cells] * np.exp(fit - best)
            after = np.maximum(odds / (none + odds.sum(axis=1)[:, None] + 1e-300), _LEAST_CHANCE)
            chances[cells] = after
        return exposure

    def _overlap(self, group: Integers, since: Floats, until: Floats | float) -> Floats:
        """f by entry and slot."""
        edges = self.edges[group]
        inside = np.minimum(edges[:, 1:], until) - np.maximum(edges[:, :-1], since[:, None])
        overlap: Floats = np.maximum(inside, 0) / np.maximum(edges[:, 1:] - edges[:, :-1], 1e-9)
        return overlap


def first_priors(mean_interval: float) -> Floats:
    """By kind and size, the edits a second that are expected of a group in a new crawl."""
    return np.tile(_USUAL_RATES / mean_interval, (len(KINDS), 1))


def pooled_priors(edits: Edits, kinds: Integers) -> Floats:
    """The same, fitted to these groups of a crawl."""
    (counts, seconds), of_kind = edits.totals(), (kinds == np.array(KINDS)[:, None]).astype(np.float64)
    weight = _POOLED_PRIOR_WEIGHT * edits.mean_interval
    priors: Floats = (_POOLED_PRIOR_WEIGHT * _USUAL_RATES + of_kind @ counts) / (weight + of_kind @ seconds)[:, None]
    return priors


def _touched(weight: Floats) -> Floats:
    """By page and size, the chance that an edit changes it."""
    touched: Floats = np.minimum(-np.expm1(-weight[:, None] * SIZES), _MOST_TOUCHED)
    return touched


def _larger_of(one: Floats, other: Floats) -> Floats:
    """The chances of the larger of two independent edits."""
    one_or_more, other_or_more = (np.cumsum(each[:, ::-1], axis=1)[:, ::-1] for each in (one, other))
    larger: Floats = one * np.maximum(1 - other_or_more + other, 0) + other * np.maximum(1 - one_or_more, 0)
    return larger


def _rounds(group: Integers) -> Integers:
    """For each sync, a number that grows with the logarithm of its rank among those of its group."""
    order = np.argsort(group, kind="stable")
    rank = np.empty(len(group), np.int64)
    rank[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    rounds: Integers = (np.log(rank / _FIRST_ROUND + 1) / np.log(_GROWTH)).astype(np.int64)
    return rounds
