"""A process that is killed between two partitions of one request."""

import httpx
import pytest

from tests.support.ledger import assert_books_balance
from tests.support.processes import ServiceProcess
from tests.support.remote import pages

URLS = pages(24)
# While the file is there, the process dies as it turns to the second partition of a lease request or a report.
KILLED_BETWEEN_PARTITIONS = """
import os, signal
from mirrorsync.crawls.plays import leases, observations
def struck(use_case):
    calls = []
    def call(*arguments):
        if os.path.exists({trigger!r}):
            if calls:
                os.remove({trigger!r})
                signal.raise_signal(signal.SIGKILL)
            calls.append(1)
        return use_case(*arguments)
    return call
leases.lease_on, observations.report = struck(leases.lease_on), struck(observations.report)
"""


def test_nothing_is_lost_doubled_or_overspent(database_url, tmp_path):
    trigger = tmp_path / "kill"
    with ServiceProcess(database_url, KILLED_BETWEEN_PARTITIONS.format(trigger=str(trigger))) as service:
        crawl = service.wait_until_ready().crawl(partitions=4, burst=20, lease_duration=50)
        crawl.add(URLS)

        def killed_in(path, **body):
            trigger.touch()
            with pytest.raises(httpx.TransportError):
                crawl.send("POST", path, **body)
            service.kill_and_restart()

        killed_in("/leases", limit=15)
        lost = crawl.call("GET")["leases_out"]
        plays = crawl.lease()
        assert 0 < lost < 15 and len(plays) == 5, "the killed request has paid for all that it asked for"

        crawl.finish(plays, fingerprint="a")
        plays = crawl.at(51).lease()
        seen = [{"lease": play["lease"], "fingerprint": "a"} for play in plays]
        killed_in("/observations", observations=seen)
        again = crawl.report(*seen)
        assert again["accepted"] > 0 < again["duplicate"] and again["accepted"] + again["duplicate"] == len(seen)
        crawl.finish(crawl.at(100).lease(), fingerprint="a")
        assert sorted(crawl.events()) == sorted(("new", url) for url in URLS)
    assert_books_balance(database_url, crawl.name)
