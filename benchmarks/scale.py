"""A crawl of ten times the size: the service's memory, and its throughput against that at the usual size."""

from statistics import median

from benchmarks import bare
from benchmarks.cycle import ROUNDS
from benchmarks.load import Load, per_second
from benchmarks.rig import Options, measure_each_engine, replica, show


def export(load: Load) -> int:
    count, cursor = 0, ""
    while cursor is not None:
        page = load.call("GET", "/urls", limit=10_000, cursor=cursor)
        count, cursor = count + len(page["urls"]), page["next_cursor"]
    return count


def measure(options: Options, engine: str) -> None:
    urls, workers = 10 * options.urls, f"--workers={options.processes}"
    with options.database(engine) as url, options.database(engine) as usual_url:
        with replica(url, workers) as served, replica(usual_url, workers) as served_usual:
            load, usual = Load(served.address), Load(served_usual.address)
            show(engine, f"adding {urls:,} URLs", f"{urls / load.create(urls, partitions=options.partitions):,.0f}/s")
            show(
                engine,
                "  their tables and indexes",
                f"{bare.bytes_in(url, 'urls schedules hosts') / urls:.0f} bytes each",
            )
            usual.create(options.urls, partitions=options.partitions)
            most = options.urls // (ROUNDS + 1)
            rounds = [[per_second([each.cycle] * 2, most) for each in (load, usual)] for _ in range(ROUNDS)]
            rate, ratio = median(large for large, _ in rounds), median(large / small for large, small in rounds)
            show(
                engine, f"lease and report at {urls:,} URLs", f"{rate:,.0f}/s, {ratio:.2f} of that at {options.urls:,}"
            )
            load.report_syncs(options.urls)
            show(engine, f"an update with over {options.urls:,} new samples", f"{load.update():.0f} s")
            assert export(load) == urls
        show(engine, "peak memory of a process, through all that and an export", f"{served.peak_mebibytes:.0f} MiB")


if __name__ == "__main__":
    measure_each_engine(measure, __doc__)
