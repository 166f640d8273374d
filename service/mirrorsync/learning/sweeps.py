"""What the evidence of edits does to each URL's interval: it hurries the syncs of stale copies, and saves up for that.

A copy that edits have changed with the chance q = 1 − exp(−G) is about as stale as one that is older by q/λ. So its
sync comes forward by

    hurry = r · (q − 0.15·h·τ) / (λ + 0.35·h) · exp(−h·M)    intervals

where r is its rate, h the hazard from edits and M the mean interval. The terms in h keep a site that is edited all the
time from being swept all the time. Importance counts through r. A *sweep* is no more than many URLs that are each
hurried on their own worth.

For example, take a page that changes twice a year and is synced weekly, on a site that is seldom edited. An edit that
has changed it with a chance of 1 in 10 hurries it by about 2.5 intervals, so it is due at once.
"""

import numpy as np

from mirrorsync.learning.arrays import Floats, Integers
from mirrorsync.learning.edits import Edits, Pages
from mirrorsync.learning.plays import Purpose, draw
from mirrorsync.learning.samples import Samples
from mirrorsync.learning.signals import unannounced_weights

LEAST_WEIGHT = 0.35
"""What a change that an edit explains still counts as, towards the page's own rate. Edits favour some pages."""
HAZARD_AT_FIRST = 0.1
"""In a mean interval, for a URL that has no fitted curve yet."""

_USUAL_PART, _EDITS_PART = 0.15, 0.35
_LEAST_HURRY, _LEAST_RISE = 0.05, 0.25
_STRETCH, _SPREAD = 0.5, 1.5


def hurry(edits: Edits, pages: Pages, rates: Floats, now: float) -> Floats:
    by_edits = edits.hazard(pages)
    excess = -np.expm1(-edits.exposure(pages, now)) - _USUAL_PART * by_edits * (now - pages.synced_at)
    intervals = excess * _sensitivity(edits, pages, rates, by_edits)
    return np.where(intervals >= _LEAST_HURRY, intervals, 0.0)


def take_risen(edits: Edits, syncs: Pages, rates: Floats) -> Integers:
    """The groups whose evidence has risen enough to move the sync of a page like these. Their `risen` starts anew."""
    sensitivity = edits.weights(syncs) * _sensitivity(edits, syncs, rates, edits.hazard(syncs))[:, None]
    risen: Integers = np.unique(syncs.group[np.append(edits.risen, 0)[syncs.group] * sensitivity > _LEAST_RISE])
    edits.risen[risen] = 0
    return risen


def _sensitivity(edits: Edits, pages: Pages, rates: Floats, by_edits: Floats) -> Floats:
    sensitivity: Floats = rates / (pages.hazard + _EDITS_PART * by_edits) * np.exp(-by_edits * edits.mean_interval)
    return sensitivity


def own_weights(samples: Samples, exposure: Floats, hazard: Floats) -> Floats:
    """What each sample counts as in the evidence of its page, so that a site's edit does not make it look busy."""
    return np.maximum(unannounced_weights(samples, -np.expm1(-exposure), hazard), LEAST_WEIGHT)


def saving_spans(shortfall: float, seed: int, arms: Integers, interval_numbers: Integers) -> Floats:
    """The lengths of new intervals, in units of 1/rate, while the savings are short by this part of a pass.

    They are half as long again when nothing is saved. They also vary, or the URLs of one sweep would all fall due at
    once.
    """
    spread = 1 + _SPREAD * (2 * draw(seed, Purpose.SAVING, arms, interval_numbers) - 1)
    return 1 + _STRETCH * min(shortfall, 1) * spread
