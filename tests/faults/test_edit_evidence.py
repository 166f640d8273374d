"""What is known of a site's edit is in the database, so it does not matter which process goes on with the sweep."""

import random
import signal
from itertools import cycle
from types import SimpleNamespace

import httpx
import pytest

from mirrorsync.server import running
from tests.support.ledger import assert_books_balance, query
from tests.support.processes import ServiceProcess
from tests.support.remote import START, RemoteService, pages

DAY = 86_400
SITE = [f"https://a.test/{language}/{number}" for language in ("en", "de", "fr") for number in range(20)]
OTHER = pages(60, "b.test")
# Once the file is there, the process dies in a report that has written its evidence and has not been committed.
KILLED_IN_A_REPORT = """
import os, signal, mirrorsync.crawls.edits.sweeps as sweeps
review = sweeps.review
def struck(work):
    review(work)
    if os.path.exists({trigger!r}):
        os.remove({trigger!r})
        signal.raise_signal(signal.SIGKILL)
sweeps.review = struck
"""


class History:
    """Some quiet weeks, an edit of most of one site, its sweep, and the days after. It notes every lease."""

    def __init__(self, service):
        self.service, self.now, self.leases, self.stale = service, 0, [], set()
        self.crawl = service.crawl(budget="120/week", burst="pass", update_every="6d")
        self.crawl.add(SITE + OTHER, synced_at=START)

    def lease(self, limit):
        plays = self.crawl.lease(limit)
        self.leases.append([(play["url"], play["mode"], play["due_at"]) for play in plays])
        return plays

    def report(self, plays):
        seen = [{"lease": play["lease"], "cost": int(play["url"] in self.stale)} for play in plays]
        assert self.crawl.report(*seen)["accepted"] == len(plays)
        self.stale -= {play["url"] for play in plays}

    def work(self, rounds, step, limit=1000):
        for _ in range(rounds):
            self.now += step
            self.crawl.at(self.now)
            self.report(self.lease(limit))

    def begin_sweep(self):
        """Gives plays that are still out."""
        self.work(5, 3 * DAY)
        self.stale = set(random.Random(1).sample(SITE, 45))
        self.work(1, DAY)
        self.work(3, 60, limit=5)
        plays = self.lease(5)
        (edit,) = self.crawl.call("GET")["edits"]
        assert edit["fetched"] >= 10 and edit["waiting"] >= 20
        return plays

    def end_sweep(self, plays):
        self.report(plays)
        self.work(4, 60, limit=10)
        assert len(self.stale) <= 5
        self.work(2, 3 * DAY)

    def outcome(self):
        sql = (
            "SELECT kind, evidence, review_after FROM url_groups "
            "WHERE crawl_id = (SELECT crawl_id FROM crawl_names WHERE name = ?) ORDER BY id"
        )
        status = self.crawl.call("GET")
        return {
            "leases": self.leases,
            "evidence": query(self.service.database_url, sql, self.crawl.name),
            "rates": self.crawl.rates(),
            "edits": status["edits"],
            "saved": status["saved"],
        }


def undisturbed(service):
    history = History(service)
    history.end_sweep(history.begin_sweep())
    return history.outcome()


def test_a_process_that_is_killed_in_a_sweep_goes_on_as_one_that_was_not(database_url, tmp_path):
    trigger = tmp_path / "trigger"
    with ServiceProcess(database_url, KILLED_IN_A_REPORT.format(trigger=str(trigger))) as service:
        expected, history = undisturbed(service.wait_until_ready()), History(service)
        plays = history.begin_sweep()
        trigger.touch()
        with pytest.raises(httpx.TransportError):
            history.report(plays)
        assert service.process.wait(60) == -signal.SIGKILL
        service.kill_and_restart()
        history.end_sweep(plays)
        assert history.outcome() == expected
    assert_books_balance(database_url, history.crawl.name)


def test_two_replicas_that_take_turns_sweep_as_one_does(database_url):
    with running(database_url) as address, ServiceProcess(database_url) as second:
        first = RemoteService(address, database_url)
        with first.http:
            expected, history = undisturbed(first), History(first)
            turns = cycle([second.wait_until_ready().http, first.http])
            history.crawl.http = SimpleNamespace(request=lambda *given, **named: next(turns).request(*given, **named))
            history.end_sweep(history.begin_sweep())
            assert history.outcome() == expected
    assert_books_balance(database_url, history.crawl.name)
