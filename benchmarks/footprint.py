"""That the database stops growing under steady load, and that deleting a large crawl stalls no other."""

import time

from benchmarks import bare
from benchmarks.load import Load
from benchmarks.rig import Options, measure_each_engine, replica, show
from benchmarks.update import lease_percentile

TABLES = "urls schedules statistics url_groups hosts observations events updates"
URLS, ROUNDS = 2_000, 20


def steady_growth(options: Options, engine: str) -> None:
    sizes = []
    with options.database(engine) as url, replica(url) as served:
        load = Load(served.address)
        load.create(URLS, update_every=20, retention=100)
        for _ in range(3):
            for _ in range(ROUNDS):
                load.report_syncs(URLS)
                if engine == "postgres":
                    _vacuum(url)
            sizes.append(bare.bytes_in(url, TABLES))
    result = ", ".join(f"{size / 1e6:.1f}" for size in sizes)
    show(engine, f"size after each {URLS * ROUNDS:,} reports, with retention", f"{result} MB")


def _vacuum(url: str) -> None:
    """Autovacuum wakes once a minute, and the manual clock does not wait for it."""
    with bare.connected(url) as database:
        database.autocommit = True
        database.execute(f"VACUUM {TABLES.replace(' ', ', ')}")


def deletion(options: Options, engine: str) -> None:
    with options.database(engine) as url, replica(url) as served, bare.connected(url) as database:
        large, other = Load(served.address, "large"), Load(served.address, "other")
        large.create(options.urls)
        other.create(URLS)
        began = time.perf_counter()
        large.call("DELETE")
        wait = lease_percentile(other, lambda: database.execute("SELECT count(*) FROM crawls").fetchall()[0][0] > 1)
        result = f"{time.perf_counter() - began:.1f} s; another crawl's 99th percentile is {wait * 1000:.0f} ms"
        show(engine, f"deleting {options.urls:,} URLs", result)


def measure(options: Options, engine: str) -> None:
    steady_growth(options, engine)
    deletion(options, engine)


if __name__ == "__main__":
    measure_each_engine(measure, __doc__)
