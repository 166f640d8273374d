"""An import's speed and memory at two sizes, and the delay of the leases that arrive meanwhile."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from hashlib import sha1
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.rig import Options, measure_each_engine, mebibytes, replica, show
from mirrorsync.client import Client
from mirrorsync.units import DAY

FETCHES_A_URL = 50
MEMORY_LIMIT = 1024
_STRIDE = 7_368_787  # A prime, so that it visits every row once, in no useful order.


def write_log(path: Path, rows: int) -> None:
    """Weekly fetches of pages on a thousand hosts, which change every 2 to 41 weeks."""
    start = time.time() - (FETCHES_A_URL + 1) * 7 * DAY
    with path.open("w") as file:
        file.write("url,fetched_at,status,hash\n")
        for row in range(rows):
            page, week = divmod(row * _STRIDE % rows, FETCHES_A_URL)
            at = datetime.fromtimestamp(round(start + week * 7 * DAY + page * 997 % (7 * DAY)), UTC)
            digest = sha1(b"%d %d" % (page, (week + page) // (2 + page // 7 % 40))).hexdigest()
            file.write(f"https://site{page % 1000}.example.org/pages/{page},{at.isoformat()},200,{digest}\n")


def lease_wait(client: Client) -> float:
    """The seconds for which a request for ten plays waits."""
    began = time.perf_counter()
    plays = client.lease("bench", 10)["plays"]
    waited = time.perf_counter() - began
    client.release("bench", [play["lease"] for play in plays])
    time.sleep(0.2)
    return waited


def measure_size(options: Options, engine: str, rows: int) -> float:
    """Gives the CPU seconds a row."""
    with TemporaryDirectory() as folder, options.database(engine) as url:
        write_log(log := Path(folder, "log.csv"), rows)
        with replica(url) as served, Client(served.address) as client, ThreadPoolExecutor() as pool:
            client.put_crawl("bench", budget=rows / FETCHES_A_URL / (7 * DAY), burst=1e6, host_delay=0)
            client.add_urls("bench", (f"https://live.example.org/{number}" for number in range(100)))
            idle = [lease_wait(client) for _ in range(10)]
            command = [sys.executable, "-m", "mirrorsync", "import", "bench", str(log), "--server", served.address]
            began, waits = time.perf_counter(), []
            ended = pool.submit(os.wait4, subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
            while not ended.done():
                waits.append(lease_wait(client))
            seconds, (_, status, usage) = time.perf_counter() - began, ended.result()
            if status or client.get_crawl("bench")["url_count"] != rows // FETCHES_A_URL + 100:
                sys.exit("the import failed")
    own = usage.ru_utime + usage.ru_stime
    show(engine, f"an import of {rows:,} rows", f"{seconds:.0f} s, {rows / seconds:,.0f} rows a second")
    show(engine, "  CPU of the command and of the service", f"{own:.0f} s and {served.cpu_seconds:.0f} s")
    show(engine, "  their peak memory", f"{mebibytes(usage):.0f} MiB and {served.peak_mebibytes:.0f} MiB")
    delays = (
        f"{np.quantile(waits, 0.99) * 1000:.0f} ms, {max(waits) * 1000:.0f} ms; {np.median(idle) * 1000:.0f} ms idle"
    )
    show(engine, "  a lease's 99th percentile and longest wait", delays)
    if mebibytes(usage) + served.peak_mebibytes > MEMORY_LIMIT:
        sys.exit(f"the import took over {MEMORY_LIMIT:,} MiB")
    return (own + served.cpu_seconds) / rows


def measure(options: Options, engine: str) -> None:
    smaller = options.size or (1_000_000 if options.large else 100_000)
    costs = [measure_size(options, engine, rows) for rows in (smaller, 10 * smaller)]
    show(engine, "CPU time a row, the larger over the smaller", f"{costs[1] / costs[0]:.2f}")


if __name__ == "__main__":
    measure_each_engine(measure, __doc__)
