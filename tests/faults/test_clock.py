import pytest

from tests.support.ledger import assert_books_balance
from tests.support.processes import ServiceProcess
from tests.support.remote import pages
from tests.support.waiting import eventually

YEAR = 365 * 86_400
STEPPED_CLOCK = """
import os, time
real_time = time.time
time.time = lambda: real_time() + float(os.readlink({link!r}))
"""


@pytest.fixture
def stepping(database_url, tmp_path):
    """A crawl on the real clock of a process, and the means to set that clock off by so many seconds."""

    def step(seconds):
        (tmp_path / "next").symlink_to(str(seconds))
        (tmp_path / "next").replace(tmp_path / "offset")

    step(0)
    with ServiceProcess(database_url, STEPPED_CLOCK.format(link=str(tmp_path / "offset"))) as service:
        settings = {"budget": 40, "burst": 20, "min_interval": 0.1, "host_delay": 0.05, "update_every": 0.5}
        crawl = service.wait_until_ready().crawl(manual_clock=None, **settings)
        crawl.add(pages(40))
        yield crawl, step
        assert sum(crawl.rates().values()) == pytest.approx(40)
        assert_books_balance(database_url, crawl.name)


def fetch_every_url(crawl):
    waiting = set(pages(40))

    def is_done():
        crawl.finish(plays := crawl.lease(wait=1), cost=0)
        waiting.difference_update(play["url"] for play in plays)
        return not waiting

    eventually(is_done)


def test_work_and_updates_go_on_when_the_clock_steps(stepping):
    crawl, step = stepping
    fetch_every_url(crawl)
    for seconds in (YEAR, 0, -YEAR):
        held = crawl.lease(3, wait=10)
        updates = len(crawl.listed("updates"))
        step(seconds)
        flood = crawl.lease()
        assert len(flood) <= 20
        crawl.finish(held + flood, cost=0)
        fetch_every_url(crawl)
        eventually(lambda updates=updates: len(crawl.listed("updates")) > updates + 1)
        assert len(crawl.listed("updates")) < updates + 1000
    assert not crawl.warnings().count("failed")
