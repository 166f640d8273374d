"""The rates that some of a crawl's URLs may take, given their hosts."""

from collections.abc import Mapping, Sequence

import numpy as np

from mirrorsync.learning.arrays import Floats
from mirrorsync.learning.region import Caps, Region, capped_floor
from mirrorsync.scheduling import shares
from mirrorsync.scheduling.state import Crawl, Host, Schedule
from mirrorsync.scheduling.timing import whole_column


def slice_region(crawl: Crawl, hosts: Mapping[int, Host], schedules: Sequence[Schedule], rates: Floats) -> Region:
    """The rates that a slice of an update may take: it keeps its total, and each host keeps its cap."""
    bounds = crawl.bounds
    caps, present = _caps(crawl, hosts, schedules)
    sizes = np.array([host.active_count for host in present], np.float64)
    if np.all(caps.room >= np.minimum(sizes * bounds.highest, crawl.timed_budget)):
        return Region(float(rates.sum()), *bounds)
    unused = np.maximum(caps.room - np.array([shares.host_rate(crawl, host) for host in present]), 0)
    lowest = capped_floor(bounds.lowest, caps.room, sizes)[caps.host]
    return Region(float(rates.sum()), lowest, bounds.highest, Caps(caps.host, caps.totals(rates) + unused))


def panel_caps(crawl: Crawl, hosts: Mapping[int, Host], schedules: Sequence[Schedule]) -> Caps:
    """For URLs that stand in for the crawl: each host gets the part of its cap that matches its part in the panel."""
    caps, present = _caps(crawl, hosts, schedules)
    return Caps(caps.host, caps.room * np.bincount(caps.host) / np.array([host.active_count for host in present]))


def _caps(crawl: Crawl, hosts: Mapping[int, Host], schedules: Sequence[Schedule]) -> tuple[Caps, list[Host]]:
    host_ids, places = np.unique(whole_column(schedules, "host_id"), return_inverse=True)
    present = [hosts[host_id] for host_id in host_ids.tolist()]
    return Caps(places, np.array([host.cap_under(crawl.settings) for host in present])), present
