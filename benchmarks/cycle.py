"""Adding URLs, and leasing and reporting them, over HTTP against bare SQL."""

from statistics import median

from benchmarks import bare
from benchmarks.load import Load, Site, per_second, seconds_of, ten_thousand_hosts
from benchmarks.rig import Options, parse_options, replica, show


def mostly_one_host(number: int) -> str:
    return ten_thousand_hosts(number // 10) if number % 10 == 0 else f"https://huge.test/page-{number}"


def a_host_each(number: int) -> str:
    return f"https://site{number}.test/"


def without_host_limits(options: Options, engine: str, baseline: float) -> None:
    with options.database(engine) as url:
        bare_import = bare.import_seconds(url, options.urls)
    with options.database(engine) as url, replica(url) as first:
        load = Load(first.address)
        seconds = load.create(options.urls)
        result = f"{options.urls / seconds:,.0f}/s, {bare_import / seconds:.2f} of a bare insert"
        show(engine, f"adding {options.urls:,} URLs", result)
        rate = per_second([load.cycle] * 2, options.urls // 3)
        show(engine, "lease and report", f"{rate:,.0f}/s, {rate / baseline:.2f} of bare SQL")
        single = median(seconds_of(lambda: load.cycle(1)) for _ in range(200))
        show(engine, "one play, leased and reported", f"{single * 1000:.1f} ms (median)")
        with replica(url) as second:
            both = per_second([load.cycle, Load(second.address).cycle], options.urls // 3)
        show(engine, "the same crawl on two replicas", f"{both:,.0f}/s, {both / rate:.2f} of one")


def with_host_limits(options: Options, engine: str, site: Site) -> float:
    with options.database(engine) as url, replica(url) as served:
        load = Load(served.address)
        load.create(options.urls, site, host_delay=1)
        return per_second([load.cycle] * 2, options.urls // 2)


def main() -> None:
    options = parse_options(__doc__)
    for engine in options.engines:
        with options.database(engine) as url:
            baseline = bare.cycle_per_second(url, options.urls)
        show(engine, f"bare SQL on {options.urls:,} rows", f"{baseline:,.0f}/s")
        without_host_limits(options, engine, baseline)
        polite = with_host_limits(options, engine, ten_thousand_hosts)
        show(engine, "with host_delay 1", f"{polite:,.0f}/s, {polite / baseline:.2f} of bare SQL")
        for shape, site in (("90% of the URLs on one host", mostly_one_host), ("a host for each URL", a_host_each)):
            rate = with_host_limits(options, engine, site)
            show(engine, f"  and {shape}", f"{rate:,.0f}/s, {rate / polite:.2f} of that")


if __name__ == "__main__":
    main()
