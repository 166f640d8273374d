"""How long each page of the dashboard takes on a large crawl, against the same page on a small one."""

import argparse
import random
import statistics
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

import httpx
from threadpoolctl import threadpool_limits

from mirrorsync.client import Client
from mirrorsync.client.shapes import Observation
from mirrorsync.crawls.workset.statistics import NewSamples, Panel
from mirrorsync.server import opened, running
from mirrorsync.units import DAY

LIMIT_SECONDS = 1.0
SMALL, ROUNDS, REPEATS = 2_000, 8, 5
START = 1_800_000_000
DIFF = "\n".join(f"- Paragraph {n} said one thing.\n+ Paragraph {n} says another thing." for n in range(15))


def address_of(number: int) -> str:
    """A fifth of the URLs lie on one host, which its delay caps in a million. The other hosts have ten each."""
    host = "large" if number % 5 == 0 else f"site{number // 13}"
    return f"https://{host}.example.org/articles/{number}"


PAGES = {
    "crawls": "/",
    "crawl": "/crawls/{}",
    "changes": "/crawls/{}/changes",
    "changes, none gone": "/crawls/{}/changes?kind=gone",
    "changes of a URL": "/crawls/{}/url/changes?url=" + quote(address_of(0), safe=""),
    "URLs": "/crawls/{}/urls",
    "URLs by last change": "/crawls/{}/urls?order=-last_change_at",
    "URLs by interval": "/crawls/{}/urls?order=-rate",
    "URLs by last sync": "/crawls/{}/urls?order=-last_sync_at",
    "URLs, none failing": "/crawls/{}/urls?state=failing",
    "URLs of a host, sorted": "/crawls/{}/urls?host=large.example.org&order=-rate",
    "search, no match": "/crawls/{}/urls?search=nowhere",
    "search, all match, sorted": "/crawls/{}/urls?search=articles&order=-rate",
    "search, a fifth match, sorted": "/crawls/{}/urls?search=large&order=-rate",
    "a URL": "/crawls/{}/url?url=" + quote(address_of(0), safe=""),
    "hosts": "/crawls/{}/hosts",
    "hosts, capped": "/crawls/{}/hosts?state=capped",
    "sources": "/crawls/{}/sources",
    "rules": "/crawls/{}/rules",
    "settings": "/crawls/{}/settings",
    "add URLs": "/crawls/{}/add",
}


def build(client: Client, database_url: str, name: str, size: int) -> None:
    """Only some URLs get samples, among them all that the forecast reads, so that it has its full work to do."""
    client.put_crawl(name, budget=size / DAY, manual_clock=START, update_every=DAY, seed=1)
    client.add_urls(name, ({"url": address_of(number), "synced_at": START} for number in range(size)))
    with opened(database_url) as service, service.reading(name) as work:
        panel = work.urls(each.id for each in Panel.draw(work, 0, NewSamples()).schedules)
    fetched = sorted({url.url for url in panel.values()} | set(map(address_of, range(0, size, 100))))
    chance = random.Random(1)
    for day in range(1, ROUNDS + 1):
        now = START + day * DAY
        seen: list[Observation] = [
            {"url": url, "mode": "sync", "observed_at": now - 1, "cost": float(chance.random() < place % 10 / 12)}
            for place, url in enumerate(fetched)
        ]
        for observation in seen:
            if observation["cost"]:
                observation.update({"title": "An article", "diff": DIFF})
        client.set_clock(name, now - 1)
        client.report(name, seen)
        client.set_clock(name, now)


def measure(http: httpx.Client, path: str) -> tuple[float, float]:
    """The medians of the time that passed and of the CPU time of this process, which holds the service too."""
    passed, used = [], []
    for _ in range(REPEATS):
        began, began_cpu = time.perf_counter(), time.process_time()
        http.get(path).raise_for_status()
        passed.append(time.perf_counter() - began)
        used.append(time.process_time() - began_cpu)
    return statistics.median(passed), statistics.median(used)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="a million URLs, not 50,000")
    parser.add_argument("--database", metavar="URL", help="keep the crawls here, and use them again next time")
    arguments = parser.parse_args()
    size = 1_000_000 if arguments.large else 50_000
    threadpool_limits(1)
    with TemporaryDirectory() as folder:
        database_url = arguments.database or f"sqlite:///{Path(folder, 'mirrorsync.db')}"
        with running(database_url) as address, Client(address, token="", timeout=1800) as client:
            kept = {crawl["name"] for crawl in client.crawls()}
            for count in (SMALL, size):
                if f"urls-{count}" not in kept:
                    build(client, database_url, f"urls-{count}", count)
            print(f"{size:,} URLs\n{'page':32}{'ms':>7}{'CPU ms':>8}{f'CPU/{SMALL:,} URLs':>16}")
            slow = []
            with httpx.Client(base_url=address, timeout=60, trust_env=False) as http:
                for label, path in PAGES.items():
                    _, small = measure(http, path.format(f"urls-{SMALL}"))
                    passed, used = measure(http, path.format(f"urls-{size}"))
                    print(f"{label:32}{passed * 1000:7.0f}{used * 1000:8.0f}{used / small:16.1f}", flush=True)
                    if passed > LIMIT_SECONDS:
                        slow.append(label)
    if slow:
        sys.exit(f"Over {LIMIT_SECONDS:g} s: {'; '.join(slow)}")


if __name__ == "__main__":
    main()
