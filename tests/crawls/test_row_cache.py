"""Rows kept in memory must never stand in for newer ones in the database."""

import pytest

from mirrorsync.crawls import hosts, leases, lifecycle, urls
from mirrorsync.crawls.errors import Batch
from mirrorsync.server import opened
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
