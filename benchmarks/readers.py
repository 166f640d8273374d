"""The readers' memory and speed for each format, against a bare loop that only normalises a list's URLs."""

import argparse
import gzip
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from mirrorsync.addresses import normalise
from mirrorsync.readers import Entry, ReadOptions, read_source

MEMORY_LIMIT = 200e6
# The start of each file, its row, and its end.
LAYOUTS = {
    "list.txt": ("", "%s\n", ""),
    "list.txt.gz": ("", "%s\n", ""),
    "table.csv": ("url,importance\n", "%s,2.5\n", ""),
    "records.jsonl": ("", '{"url": "%s", "importance": 2.5}\n', ""),
    "records.json": ('{"urls": [\n', '{"url": "%s", "importance": 2.5},\n', "]}"),
    "sitemap.xml": ("<urlset>\n", "<url><loc>%s</loc><lastmod>2026-01-05</lastmod></url>\n", "</urlset>"),
}


def write(path: Path, rows: int) -> None:
    start, row, end = LAYOUTS[path.name]
    with gzip.open(path, "wt", compresslevel=1) if path.suffix == ".gz" else path.open("w") as file:
        file.write(start)
        file.writelines(row % f"https://site{number % 1000}.example.org/pages/{number}" for number in range(rows))
        file.write(end)


def measure(path: Path, bare: bool) -> tuple[int, float, float]:
    """URLs less problems, CPU seconds, and the peak memory in bytes of the process, which must be a fresh one."""
    started = time.process_time()
    if bare:
        with path.open() as file:
            count = sum(bool(normalise(line.strip())) for line in file)
    else:
        count = sum(1 if isinstance(item, Entry) else -1 for item in read_source(str(path), ReadOptions()))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return count, time.process_time() - started, peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="five million rows a file, not 100,000")
    rows = 5_000_000 if parser.parse_args().large else 100_000
    print(f"{rows:,} rows\n{'file':16}{'peak MB':>8}{'URLs/CPU s':>12}{'time/bare':>11}")
    bare_seconds = 0.0
    with TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name in LAYOUTS:
            write(path := Path(folder, name), rows)
            bare_seconds = bare_seconds or pool.submit(measure, path, True).result()[1]
            count, seconds, peak = pool.submit(measure, path, False).result()
            path.unlink()
            print(f"{name:16}{peak / 1e6:8.0f}{count / seconds:12,.0f}{seconds / bare_seconds:11.1f}", flush=True)
            if count != rows or peak > MEMORY_LIMIT:
                sys.exit(f"{name} gave {count:,} URLs of {rows:,}, or took over {MEMORY_LIMIT / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
