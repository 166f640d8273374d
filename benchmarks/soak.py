"""Full load for a long time, with updates and retention: that throughput holds, and that the tables stop growing.

On PostgreSQL, autovacuum must be on. `--large` runs for an hour, and the default for three minutes.
"""

import time
from statistics import mean

from benchmarks import bare
from benchmarks.footprint import TABLES
from benchmarks.load import Load, per_second
from benchmarks.rig import Options, measure_each_engine, replica, show

URLS, PARTS = 100_000, 12
MEAN_INTERVAL = 20
"""In the crawl's seconds, as `Load.create` sets the budget."""


def run_part(load: Load, seconds: float) -> float:
    """Plays a second. The crawl's clock moves whenever a lease comes short, and so runs the updates."""
    began, plays = time.perf_counter(), 0.0
    while (started := time.perf_counter()) - began < seconds:
        plays += per_second([load.cycle] * 2, URLS) * (time.perf_counter() - started)
    return plays / (time.perf_counter() - began)


def measure(options: Options, engine: str) -> None:
    minutes = options.minutes or (60 if options.large else 3)
    with options.database(engine) as url, replica(url) as served:
        if engine == "postgres":
            with bare.connected(url) as database:
                if database.execute("SHOW autovacuum").fetchone()[0] != "on":
                    show(engine, "not measured", "it needs a server with autovacuum on")
                    return
        load = Load(served.address)
        load.create(URLS, update_every=MEAN_INTERVAL, retention=3 * MEAN_INTERVAL)
        rates = []
        for part in range(1, PARTS + 1):
            rates.append(run_part(load, minutes * 60 / PARTS))
            result = f"{rates[-1]:,.0f}/s, {bare.bytes_in(url, TABLES) / 1e6:.0f} MB"
            show(engine, f"up to minute {minutes * part / PARTS:g}", result)
        show(engine, "the last sixth of the time, over the first", f"{mean(rates[-2:]) / mean(rates[:2]):.2f}")


if __name__ == "__main__":
    measure_each_engine(measure, __doc__)
