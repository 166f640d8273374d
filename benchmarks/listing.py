"""Reading a sitemap of 50,000 URLs again, when 50 dates have moved: the rows written, and the wait of other leases."""

import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from benchmarks import bare
from benchmarks.load import START, Load, batches, seconds_of
from benchmarks.rig import Options, measure_each_engine, replica, show
from mirrorsync.store import tables

URLS = 50_000
MOVED = range(0, URLS, 1_000)
SITEMAP = "https://site.test/sitemap.xml"


def lease_source(load: Load) -> str:
    load.advance(30 * 86_400)
    while load.cycle(10_000):
        pass
    plays = load.call("POST", "/leases", limit=1, sources=True)["plays"]
    assert [play["mode"] for play in plays] == ["list"], plays
    return str(plays[0]["lease"])


def read(load: Load, lease: str, moved: range = range(0)) -> int:
    """Hand in the listing and report the read. Gives the number of signals."""
    signals = 0
    for numbers in batches(URLS):
        items = [
            {"url": f"https://site.test/page-{number}", "modified_at": load.now - 1 if number in moved else START - 1}
            for number in numbers
        ]
        signals += load.call("POST", "/listings", lease=lease, urls=items)["signals"]
    assert load.call("POST", "/observations", observations=[{"lease": lease, "status": 200}])["accepted"] == 1
    return signals


def count_writes(database: Any) -> None:
    """Make triggers note each row that is written in any of the service's tables."""
    database.execute("CREATE TABLE written (name TEXT)")
    on_sqlite = isinstance(database, sqlite3.Connection)
    if not on_sqlite:
        body = "BEGIN INSERT INTO written VALUES (TG_TABLE_NAME); RETURN NULL; END"
        database.execute(f"CREATE FUNCTION note_write() RETURNS trigger LANGUAGE plpgsql AS '{body}'")
    for name in tables.metadata.tables:
        action = f"BEGIN INSERT INTO written VALUES ('{name}'); END" if on_sqlite else "EXECUTE FUNCTION note_write()"
        for write in ("INSERT", "UPDATE", "DELETE"):
            database.execute(f"CREATE TRIGGER {name}_{write} AFTER {write} ON {name} FOR EACH ROW {action}")
    database.commit()


def longest_lease_during_read(load: Load) -> float:
    lease, waits = lease_source(load), []
    with ThreadPoolExecutor() as pool:
        reading = pool.submit(read, load, lease, MOVED)
        while not reading.done():
            began = time.perf_counter()
            plays = load.call("POST", "/leases", limit=10)["plays"]
            waits.append(time.perf_counter() - began)
            load.call("POST", "/observations", observations=[{"lease": play["lease"], "cost": 1} for play in plays])
            time.sleep(0.02)
    assert reading.result() == len(MOVED)
    return max(waits)


def measure(options: Options, engine: str) -> None:
    with options.database(engine) as url, replica(url) as served, bare.connected(url) as database:
        load = Load(served.address)
        load.create(0, budget=1, burst=2 * URLS, min_interval="1d")
        load.call("POST", "/sources", sources=[SITEMAP])
        first = seconds_of(lambda: read(load, lease_source(load)))
        wait = longest_lease_during_read(load)
        show(engine, f"the longest lease during a read of {URLS:,} URLs", f"{wait * 1000:.0f} ms")

        lease = lease_source(load)
        count_writes(database)
        again = seconds_of(lambda: read(load, lease, MOVED))
        show(engine, f"a read with {len(MOVED)} moved dates", f"{again:.1f} s, {again / first:.2f} of the first")
        counts = database.execute("SELECT name, count(*) FROM written GROUP BY name ORDER BY 2 DESC").fetchall()
        show(engine, "  rows written", ", ".join(f"{count} in {name}" for name, count in counts))


if __name__ == "__main__":
    measure_each_engine(measure, __doc__)
