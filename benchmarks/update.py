"""What an update costs: with every URL pending, with few, and for the leases that arrive during it."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from statistics import median

import numpy as np

from benchmarks import bare
from benchmarks.load import Load, seconds_of
from benchmarks.rig import Options, measure_each_engine, replica, show

FEW = 1_000


def lease_percentile(load: Load, goes_on: Callable[[], bool]) -> float:
    """The 99th, in seconds, of a worker that asks for ten plays five times a second and gives them back."""
    waits = []
    while goes_on():
        began = time.perf_counter()
        plays = load.call("POST", "/leases", limit=10)["plays"]
        waits.append(time.perf_counter() - began)
        load.call("POST", "/leases/release", leases=[play["lease"] for play in plays])
        time.sleep(0.2)
    return float(np.quantile(waits, 0.99))


def small_update_seconds(load: Load, urls: int) -> float:
    times = []
    for _ in range(5):
        load.report_syncs(FEW, stride=urls // FEW)
        times.append(load.update())
    return median(times)


def large_update(load: Load, urls: int) -> tuple[float, float]:
    """Its seconds, and the 99th percentile of the leases during it."""
    load.report_syncs(urls)
    with ThreadPoolExecutor() as pool:
        update = pool.submit(load.update)
        wait = lease_percentile(load, lambda: not update.done())
    return update.result(), wait


def measure(options: Options, engine: str) -> None:
    smaller = options.urls // 20
    with options.database(engine) as url, replica(url) as served:
        load = Load(served.address)
        load.create(smaller)
        load.report_syncs(smaller)
        load.update()
        in_smaller = small_update_seconds(load, smaller)
    with options.database(engine) as url:
        with replica(url) as served:
            load = Load(served.address)
            load.create(options.urls)
            load.update()  # Repairs what the import has outdated.
            idle_until = time.monotonic() + 5
            idle = lease_percentile(load, lambda: time.monotonic() < idle_until)
            large = {which: large_update(load, options.urls) for which in ("the first", "a later")}
            result = f"{max(wait for _, wait in large.values()) * 1000:.0f} ms, idle {idle * 1000:.0f} ms"
            show(engine, "a lease's 99th percentile during an update", result)
            in_larger = small_update_seconds(load, options.urls)
            result = f"{in_larger * 1000:.0f} ms, {in_larger / in_smaller:.1f} times that among {smaller:,}"
            show(engine, f"an update of {FEW:,} URLs among {options.urls:,}", result)
            forecast = seconds_of(lambda: load.call("GET", "/forecast", freshness=0.9))
            show(engine, "a forecast", f"{forecast * 1000:.0f} ms")
        per_url = bare.bytes_in(url, "urls schedules statistics url_groups hosts") / options.urls
        per_sample = bare.bytes_in(url, "observations") / (2 * options.urls + 5 * FEW)
        show(engine, "on disk", f"{per_url:.0f} bytes a URL, {per_sample:.0f} an observation")
        bare_pass = bare.update_seconds(url, options.urls)
        for which, (seconds, _) in large.items():
            result = f"{seconds:.1f} s, {seconds / bare_pass:.1f} times a bare pass"
            show(engine, f"{which} update of all {options.urls:,} URLs", result)


if __name__ == "__main__":
    measure_each_engine(measure, __doc__)
