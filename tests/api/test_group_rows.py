"""A group of one keeps nothing, and any other keeps 340 bytes, however many URLs and reports it has."""

import pytest

from mirrorsync.learning.groups import FILE_NAME, HOST
from tests.support.ledger import query
from tests.support.remote import START, synced

URLS = 1000


def stored_groups(service, pattern):
    """After an update has fitted every URL, and ten reports, which are more than a group has slots."""
    crawl, urls = service.crawl(update_every=1000), [pattern.format(number) for number in range(URLS)]
    crawl.add(urls, synced_at=START)
    crawl.at(999).report(*(synced(url, 999, cost=0) for url in urls))
    crawl.at(1999)
    for part in range(10):
        assert crawl.report(*(synced(url, 1900 + part, cost=part % 2) for url in urls[part::10]))["accepted"] == 100
    crawl.at(2000)
    where = "WHERE crawl_id = (SELECT crawl_id FROM crawl_names WHERE name = ?)"
    assert query(service.database_url, f"SELECT count(*) FROM statistics {where} AND hazard > 0", crawl.name) == [
        (URLS,)
    ]
    return query(service.database_url, f"SELECT kind, length(evidence) FROM url_groups {where} ORDER BY 1", crawl.name)


@pytest.mark.parametrize(("name", "kinds"), [("{0}.html", [HOST]), ("index.html", [HOST, FILE_NAME])])
def test_a_directory_for_each_url_adds_no_rows(any_service, name, kinds):
    assert stored_groups(any_service, "https://a.test/{0}/" + name) == [(kind, 340) for kind in kinds]


def test_hosts_of_one_url_have_no_rows_though_their_paths_are_alike(any_service):
    assert stored_groups(any_service, "https://site{0}.test/docs/index.html") == []
