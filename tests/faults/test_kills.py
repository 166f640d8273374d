import json
import signal
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.support.fleet import BUSY_CRAWL, Fleet
from tests.support.ledger import assert_books_balance, query
from tests.support.processes import ServiceProcess
from tests.support.remote import START, RemoteCrawl, pages, synced
from tests.support.waiting import eventually

QUICK_TAKEOVER = "import mirrorsync.background.update_lock as hold; hold.LOCK_SECONDS = 1.5\n"
# The process sends itself a signal once the third slice of an update has been committed.
STRUCK_IN_AN_UPDATE = """
import signal, mirrorsync.background.learn as learn
learn.SLICE, slices = 50, learn.StoredArms.slices
def struck(*arguments):
    for number, part in enumerate(slices(*arguments)):
        if number == 3:
            signal.raise_signal({signal:d})
        yield part
learn.StoredArms.slices = struck
"""


def test_kills_during_leases_and_reports_lose_and_repeat_nothing(database_url):
    with ServiceProcess(database_url, QUICK_TAKEOVER) as service:
        crawl = service.wait_until_ready().crawl(**BUSY_CRAWL)
        crawl.add(pages(200))
        with Fleet([crawl], workers=4) as fleet:
            for _ in range(3):
                fleet.make_progress()
                service.kill_and_restart()
            fleet.make_progress()
        teaching = fleet.assert_all_counted_once(database_url)
        assert sum(update["samples"] for update in crawl.listed("updates")) == teaching


def crawl_with_an_update_ahead(service):
    crawl = service.wait_until_ready().crawl(update_every=1000)
    crawl.add(pages(400), synced_at=START)
    crawl.at(999).report(*(synced(url, at, cost=n % 2) for n, url in enumerate(pages(400)) for at in (400, 800)))
    return crawl


def assert_updated_once(crawl, database_url):
    (update,) = crawl.listed("updates")
    assert (update["urls"], update["samples"]) == (400, 800)
    held = {round(crawl.call("GET", "/explanation", url=url)["samples"], 3) for url in pages(400)[::7]}
    assert held == {2}
    assert sum(crawl.rates().values()) == pytest.approx(1)
    assert_books_balance(database_url, crawl.name)


def test_an_update_that_is_killed_half_way_uses_every_sample_once(database_url):
    with ServiceProcess(database_url, QUICK_TAKEOVER + STRUCK_IN_AN_UPDATE.format(signal=signal.SIGKILL)) as doomed:
        crawl = crawl_with_an_update_ahead(doomed)
        with pytest.raises(httpx.TransportError):
            crawl.at(1000)
    assert query(database_url, "SELECT count(*) FROM statistics") == [(150,)]
    with ServiceProcess(database_url) as successor:
        crawl = RemoteCrawl(successor.wait_until_ready().http, crawl.name)
        assert sum(crawl.rates().values()) == pytest.approx(1)
        assert_updated_once(crawl.at(1000), database_url)


def test_a_stalled_updater_is_replaced_and_writes_nothing_when_it_wakes(database_url):
    stalling = QUICK_TAKEOVER + STRUCK_IN_AN_UPDATE.format(signal=signal.SIGSTOP)
    with ServiceProcess(database_url, stalling) as stalled, ThreadPoolExecutor() as pool:
        crawl = crawl_with_an_update_ahead(stalled)
        with ServiceProcess(database_url) as other:
            elsewhere = RemoteCrawl(other.wait_until_ready().http, crawl.name)
            request = pool.submit(crawl.at, 1000)
            try:
                eventually(lambda: query(database_url, "SELECT count(*) FROM statistics") == [(150,)])
                elsewhere.change(pages(1)[0], sync_now=True)
                assert elsewhere.lease(), "requests are served during an update"
                rates = elsewhere.at(1000).rates()
            finally:
                stalled.process.send_signal(signal.SIGCONT)
            assert request.result().rates() == rates
            assert_updated_once(elsewhere, database_url)


def test_shutdown_answers_a_long_poll_and_logs_no_secret(database_url):
    options, secret = ["--log-format", "json", "--log-requests"], "a-secret-that-must-stay-one"
    with ServiceProcess(database_url, options=options, environment={"MIRRORSYNC_ADMIN_TOKEN": secret}) as service:
        service.wait_until_ready().http.headers["Authorization"] = f"Bearer {secret}"
        crawl = service.crawl()
        with ThreadPoolExecutor() as pool:
            poll = pool.submit(crawl.lease, wait=60)
            eventually(lambda: crawl.call("GET")["last_lease_at"])
            service.process.terminate()
            assert poll.result() == []
        assert service.process.wait(60) == 0
        assert json.loads(service.logged().splitlines()[-1])["message"] == "Stopped"
        assert crawl.name in service.logged() and secret not in service.logged()
