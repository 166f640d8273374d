"""A database that a release wrote opens whole."""

import pytest

from mirrorsync.client import Client, ServiceError
from mirrorsync.server import running
from tests.release.history import DAYS, answers_of, play
from tests.release.restore import RELEASES, assert_holds, restore
from tests.support.ledger import assert_books_balance, query

_LEARNED = "SELECT crawl_id, id, gradient_count, evidence FROM statistics ORDER BY crawl_id, id"

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def test_all_that_was_stored_is_found(release, database_url):
    recorded = restore(release, database_url)
    learned = query(database_url, _LEARNED)
    with running(database_url) as address, Client(address, recorded["secrets"]["admin"]) as client:
        for name, crawl in recorded["crawls"].items():
            assert_holds(answers_of(client, name, crawl["change_cursor"]), crawl["answers"], name)
            assert_books_balance(database_url, name)
        assert_holds(list(client.tokens()), recorded["tokens"])
        with Client(address, recorded["secrets"]["worker"]) as worker:
            assert worker.get_crawl("fitted")["name"] == "fitted"
            with pytest.raises(ServiceError, match="limited to the crawl"):
                worker.get_crawl("probe")
    assert any(evidence for *_, evidence in learned)
    assert query(database_url, _LEARNED) == learned


def test_the_crawls_go_on_from_what_they_had_learned(release, database_url):
    recorded = restore(release, database_url)
    with running(database_url) as address, Client(address, recorded["secrets"]["admin"]) as client:
        for name, crawl in recorded["crawls"].items():
            assert client.report(name, [{"lease": lease, "cost": 0} for lease in crawl["leases"]])["accepted"] == 2
            play(client, name, range(DAYS + 6, DAYS + 9))
            assert len(list(client.updates(name))) > len(crawl["answers"]["updates"])
            assert len(client.changes(name, cursor=crawl["change_cursor"])["changes"]) > len(
                crawl["answers"]["changes"]
            )
            assert_books_balance(database_url, name)
        # Both have importance 2, and only the first has ever changed.
        rates = {row["url"]: row["rate"] for row in client.urls("fitted")}
        assert rates["https://h2.test/news/7"] > 1.5 * rates["https://h4.test/about/4"]
        assert client.put_crawl("another", budget=1)["url_count"] == 0
