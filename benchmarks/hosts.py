"""Adding URLs against a bare insert, and how leases depend on the spread over hosts and on a second replica."""

from benchmarks import bare
from benchmarks.load import Load, Site, per_second, ten_thousand_hosts
from benchmarks.rig import Options, measure_each_engine, replica, show


def mostly_one_host(number: int) -> str:
    return ten_thousand_hosts(number // 10) if number % 10 == 0 else f"https://huge.test/page-{number}"


def a_host_each(number: int) -> str:
    return f"https://site{number}.test/"


def rate_on(options: Options, engine: str, site: Site) -> float:
    with options.database(engine) as url, replica(url) as served:
        load = Load(served.address)
        load.create(options.urls, site, host_delay=1)
        return per_second([load.cycle] * 2, options.urls // 2)


def measure(options: Options, engine: str) -> None:
    with options.database(engine) as url:
        bare_import = bare.import_seconds(url, options.urls)
    with options.database(engine) as url, replica(url) as first, replica(url) as second:
        load = Load(first.address)
        seconds = load.create(options.urls, host_delay=1)
        result = f"{options.urls / seconds:,.0f}/s, {bare_import / seconds:.2f} of a bare insert"
        show(engine, f"adding {options.urls:,} URLs", result)
        usual = per_second([load.cycle] * 2, options.urls // 3)
        show(engine, "lease and report on 10,007 hosts, with host_delay 1", f"{usual:,.0f}/s")
        other = Load(second.address)
        other.advance = load.advance  # type: ignore[method-assign]  # The crawl has one clock.
        both = per_second([load.cycle, other.cycle], options.urls // 3)
        show(engine, "  on two replicas", f"{both:,.0f}/s, {both / usual:.2f} of that")
    for shape, site in (("90% of the URLs on one host", mostly_one_host), ("a host for each URL", a_host_each)):
        rate = rate_on(options, engine, site)
        show(engine, f"  with {shape}", f"{rate:,.0f}/s, {rate / usual:.2f} of that")


if __name__ == "__main__":
    measure_each_engine(measure, __doc__)
