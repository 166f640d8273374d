"""Rows kept in memory must never stand in for newer ones in the database."""

import pytest

from mirrorsync.crawls import hosts, lifecycle, urls
from mirrorsync.crawls.errors import Batch
from mirrorsync.crawls.plays import leases, observations
from mirrorsync.crawls.signing import write_lease
from mirrorsync.server import opened
from tests.support.ledger import query
from tests.support.remote import START, pages


def fill(service):
    lifecycle.put(service, "docs", {"budget": 100.0, "host_delay": 0.0, "manual_clock": float(START)})
    urls.add(service, "docs", Batch({number: {"url": url} for number, url in enumerate(pages(600, "a.test"))}))
    assert leases.lease(service, "docs", 1, None).grants


def test_another_replicas_write_is_seen(database_url):
    with opened(database_url) as first, opened(database_url) as second:
        fill(first)
        with second.writing("docs") as work:
            hosts.find(work, "a.test").blocked_until = START + 10
        assert not leases.lease(first, "docs", 1, None).grants
        lifecycle.delete(second, "docs")
        fill(second)
        assert leases.lease(first, "docs", 1, None).grants


def test_a_write_that_was_rolled_back_is_not(database_url):
    with opened(database_url) as service:
        fill(service)
        with pytest.raises(ZeroDivisionError), service.writing("docs") as work:
            hosts.find(work, "a.test").blocked_until = START + 10
            work.save()
            raise ZeroDivisionError
        assert leases.lease(service, "docs", 1, None).grants


@pytest.mark.parametrize("when", ["after the lease", "while the lease reads its texts"])
@pytest.mark.parametrize("by_another_replica", [False, True])
def test_an_event_has_the_metadata_that_was_given_after_the_lease(database_url, monkeypatch, when, by_another_replica):
    with opened(database_url) as service, opened(database_url) as other:
        fill(service)

        def change_metadata(texts):
            items = {number: {"url": url, "metadata": '{"id":2}'} for number, (url, *_) in enumerate(texts.values())}
            urls.add(other if by_another_replica else service, "docs", Batch(items))
            return texts

        if when != "after the lease":
            read_texts = leases.urls.texts
            monkeypatch.setattr(leases.urls, "texts", lambda *arguments: change_metadata(read_texts(*arguments)))
        leased = leases.lease(service, "docs", 1, None)
        if when == "after the lease":
            change_metadata(leased.texts)
        token = write_lease(leased.grants[0].lease, leased.secret)
        observations.report(service, "docs", Batch({0: {"lease": token, "cost": 0.0}}))
        assert query(database_url, "SELECT kind, metadata FROM events") == [("new", '{"id":2}')]
