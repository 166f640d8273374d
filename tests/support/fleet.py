"""Workers that lease and report through any fault, and keep their own record of what was acknowledged."""

import threading
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from itertools import pairwise

import httpx
import pytest

from tests.support.ledger import assert_books_balance, query
from tests.support.waiting import eventually

BUSY_CRAWL = {"manual_clock": None, "budget": 300, "min_interval": 0.05, "update_every": 0.5, "lease_duration": 3}


class Fleet:
    def __init__(self, crawls, workers, patient=True):
        """`crawls` is one crawl, as each replica serves it. An impatient fleet takes any error for a failure."""
        self.crawls, self.patient = crawls, patient
        self.reported, self.statuses = [], Counter()
        self._stopping, self._pool = threading.Event(), ThreadPoolExecutor(workers)
        self._jobs = [self._pool.submit(self._work, crawls[n % len(crawls)]) for n in range(workers)]

    def __enter__(self):
        return self

    def __exit__(self, error, *_):
        self._stopping.set()
        self.patient &= error is None
        self._pool.shutdown()
        for job in self._jobs if error is None else ():
            job.result()

    def make_progress(self, plays=150):
        goal = len(self.reported) + plays
        eventually(lambda: len(self.reported) >= goal or any(job.done() for job in self._jobs))

    def _work(self, crawl):
        while not self._stopping.is_set():
            plays = self._insist(crawl, "/leases", limit=7, wait=0.2)["plays"]
            items = [
                {"lease": play["lease"], "fingerprint": play["lease"], "cost": n % 2} for n, play in enumerate(plays)
            ]
            answer = self._insist(crawl, "/observations", observations=items)
            assert all(item["code"] == "unknown_url" for item in answer["rejected"])
            gone = {item["index"] for item in answer["rejected"]}
            self.reported += [play for index, play in enumerate(plays) if index not in gone]

    def _insist(self, crawl, path, **body):
        while True:
            try:
                response = crawl.send("POST", path, **body)
                self.statuses[response.status_code] += 1
                if response.is_success:
                    return response.json()
                assert self.patient and response.status_code == 503 and response.headers["Retry-After"], response.text
            except httpx.TransportError:
                if not self.patient:
                    raise
            threading.Event().wait(0.05)

    def assert_all_counted_once(self, database_url):
        crawl = self.crawls[0]
        where = "WHERE crawl_id = (SELECT crawl_id FROM crawl_names WHERE name = ?)"
        stored = query(database_url, f"SELECT lease, age FROM observations {where}", crawl.name)
        assert len(stored) == len({lease for lease, _ in stored}) == len(self.reported) > 0
        eventually(lambda: sum(update["fetches"] for update in crawl.listed("updates")) == len(stored))
        assert sum(crawl.rates().values()) == pytest.approx(BUSY_CRAWL["budget"])
        assert_books_balance(database_url, crawl.name)
        self._assert_no_play_was_held_twice()
        return sum(age is not None for _, age in stored)

    def _assert_no_play_was_held_twice(self):
        """A lease carries the fingerprint of the last sync, which here names the lease before it."""
        by_url = defaultdict(list)
        for play in sorted(self.reported, key=lambda play: play["expires_at"]):
            by_url[play["url"]].append(play)
        for earlier, later in (pair for plays in by_url.values() for pair in pairwise(plays)):
            if later["fingerprint"] != earlier["lease"]:
                gap = (_expiry(later) - _expiry(earlier)).total_seconds()
                assert gap >= BUSY_CRAWL["lease_duration"], (earlier, later)


def _expiry(play):
    return datetime.fromisoformat(play["expires_at"])
