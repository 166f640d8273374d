"""A crawl under load, through plain HTTP on a manual clock."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import httpx

START = 1_800_000_000
BATCH, IMPORT_BATCH = 500, 10_000
SECONDS = 6

Site = Callable[[int], str]


def ten_thousand_hosts(number: int) -> str:
    return f"https://site{number % 10_007}.test/section/page-{number}"


def batches(count: int) -> Iterator[range]:
    return (range(start, min(start + IMPORT_BATCH, count)) for start in range(0, count, IMPORT_BATCH))


def seconds_of(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def per_second(workers: Sequence[Callable[[], int]], most: int) -> float:
    """Each worker repeats its cycle in a thread, until the time is up or they have done `most` between them."""
    began, done = time.perf_counter(), [0] * len(workers)

    def repeat(place: int) -> None:
        while time.perf_counter() - began < SECONDS and sum(done) < most:
            done[place] += workers[place]()

    with ThreadPoolExecutor(len(workers)) as pool:
        list(pool.map(repeat, range(len(workers))))
    return sum(done) / (time.perf_counter() - began)


class Load:
    """It uses the standard library's JSON, as most workers would. Its work shares the cores with the service."""

    def __init__(self, address: str, name: str = "bench") -> None:
        self._http = httpx.Client(timeout=None, trust_env=False)
        self._url, self._ticking = f"{address}/v1/crawls/{name}", threading.Lock()
        self.now = float(START)

    def call(self, method: str, path: str = "", **fields: Any) -> Any:
        given: dict[str, Any] = {"params": fields} if method == "GET" else {"json": fields}
        return self._http.request(method, self._url + path, **given).raise_for_status().json()

    def create(self, urls: int, site: Site = ten_thousand_hosts, **settings: Any) -> float:
        """Create a crawl whose URLs are all overdue and whose budget holds nothing back. Gives the time of adding."""
        usual = {"budget": urls / 20, "min_interval": 1, "host_delay": 0, "update_every": "365d", "seed": 1}
        self.call("PUT", "", manual_clock=START, **(usual | {"retention": "5000w"} | settings))

        def add(numbers: range) -> None:
            items = [{"url": site(number), "synced_at": START} for number in numbers]
            assert not self.call("POST", "/urls", urls=items)["rejected"]

        with ThreadPoolExecutor(2) as pool:
            seconds = seconds_of(lambda: list(pool.map(add, batches(urls))))
        self.advance(86_400)
        return seconds

    def signal_a_tenth(self, urls: int) -> None:
        for numbers in batches(urls // 10):
            items = [{"url": ten_thousand_hosts(10 * number), "modified_at": self.now - 1} for number in numbers]
            assert not self.call("POST", "/urls", urls=items)["rejected"]

    def advance(self, seconds: float) -> None:
        with self._ticking:
            self.now += seconds
            self.call("POST", "/clock", now=self.now)

    def update(self) -> float:
        """Gives the seconds that it took."""
        return seconds_of(lambda: self.advance(365 * 86_400))

    def cycle(self, limit: int = BATCH) -> int:
        plays = self.call("POST", "/leases", limit=limit)["plays"]
        if len(plays) < limit:  # The hosts are waiting out their delays.
            self.advance(1)
        reports = [{"lease": play["lease"], "cost": number % 2} for number, play in enumerate(plays)]
        return int(self.call("POST", "/observations", observations=reports)["accepted"])

    def report_syncs(self, urls: int, stride: int = 1) -> None:
        self.advance(20)
        for numbers in batches(urls):
            seen = {"mode": "sync", "observed_at": self.now}
            reports = [{"url": ten_thousand_hosts(n * stride), "cost": int(n % 3 == 0), **seen} for n in numbers]
            assert self.call("POST", "/observations", observations=reports)["accepted"] == len(reports)
