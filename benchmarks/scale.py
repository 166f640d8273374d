"""A crawl of ten times the size: the service's memory, and its throughput against that at the usual size."""

from benchmarks.load import Load, per_second
from benchmarks.rig import Options, measure_each_engine, replica, show


def export(load: Load) -> int:
    count, cursor = 0, ""
    while cursor is not None:
        page = load.call("GET", "/urls", limit=10_000, cursor=cursor)
        count, cursor = count + len(page["urls"]), page["next_cursor"]
    return count


def measure(options: Options, engine: str) -> None:
    urls = 10 * options.urls
    with options.database(engine) as url, options.database(engine) as usual_url:
        with replica(url) as served, replica(usual_url) as served_usual:
            load, usual = Load(served.address), Load(served_usual.address)
            show(engine, f"adding {urls:,} URLs", f"{urls / load.create(urls):,.0f}/s")
            load.report_syncs(options.urls)
            show(engine, f"a repair of all, and an update of {options.urls:,}", f"{load.update():.0f} s")
            assert export(load) == urls
            usual.create(options.urls)
            large_rate, usual_rate = (per_second([each.cycle] * 2, options.urls // 2) for each in (load, usual))
        result = f"{large_rate:,.0f}/s, {large_rate / usual_rate:.2f} of that at {options.urls:,}"
        show(engine, f"lease and report at {urls:,} URLs", result)
        show(engine, "peak memory, through all that and an export", f"{served.peak_mebibytes:.0f} MiB")


if __name__ == "__main__":
    measure_each_engine(measure, __doc__)
