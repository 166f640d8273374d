"""Leasing and reporting over HTTP, against the same cycle in bare SQL.

The sides of a ratio take turns, and the median of three rounds counts.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from statistics import median

from benchmarks import bare
from benchmarks.load import Load, per_second, seconds_of
from benchmarks.receiver import webhook_receiver
from benchmarks.rig import Options, measure_each_engine, replica, show

ROUNDS = 3


@contextmanager
def own_service(options: Options, engine: str) -> Iterator[Load]:
    with (
        options.database(engine) as url,
        replica(url, "--allow-private-receivers", f"--workers={options.processes}") as served,
    ):
        yield Load(served.address)


def measure(options: Options, engine: str) -> None:
    most = options.urls // (ROUNDS + 1)
    with ExitStack() as stack:
        plain, polite, notified = (stack.enter_context(own_service(options, engine)) for _ in range(3))
        with ThreadPoolExecutor() as pool:
            delays = {plain: 0, polite: 1, notified: 0}
            list(
                pool.map(
                    lambda load: load.create(options.urls, host_delay=delays[load], partitions=options.partitions),
                    delays,
                )
            )
        notified.signal_a_tenth(options.urls)
        notified.call("POST", "/subscriptions", receiver=stack.enter_context(webhook_receiver()))
        bare_cycle = stack.enter_context(bare.cycling(stack.enter_context(options.database(engine)), options.urls))

        sides: list[Sequence[Callable[[], int]]] = [[bare_cycle]]
        sides += [[load.cycle] * 2 for load in (plain, polite, notified)]
        rounds = [[per_second(workers, most) for workers in sides] for _ in range(ROUNDS)]
        bare_rates, plain_rates, polite_rates, notified_rates = zip(*rounds, strict=True)

        show(engine, f"bare SQL on {options.urls:,} rows", f"{median(bare_rates):,.0f}/s")
        for work, rates, baselines, baseline in (
            ("lease and report", plain_rates, bare_rates, "bare SQL"),
            ("  with signals on a tenth, and a webhook", notified_rates, plain_rates, "that"),
            ("with host_delay 1", polite_rates, bare_rates, "bare SQL"),
        ):
            ratio = median(rate / other for rate, other in zip(rates, baselines, strict=True))
            show(engine, work, f"{median(rates):,.0f}/s, {ratio:.2f} of {baseline}")
        (subscription,) = notified.call("GET", "/subscriptions")["subscriptions"]
        assert subscription["last_sent_at"] and not subscription["error"], subscription
        show(engine, "  events that the webhook has yet to get", f"{subscription['pending']:,}")
        single = median(seconds_of(lambda: plain.cycle(1)) for _ in range(200))
        show(engine, "one play, leased and reported", f"{single * 1000:.1f} ms (median)")


if __name__ == "__main__":
    measure_each_engine(measure, __doc__)
