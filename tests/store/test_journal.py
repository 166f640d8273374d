"""The journal of leases changes where a lease is stored, and nothing that a client can see."""

import random

import pytest

from mirrorsync.store import journal
from tests.support.ledger import assert_books_balance, query
from tests.support.remote import START, pages

URLS = [url for number in range(12) for url in pages(3, f"site{number}.test")]


def rows_with_leases(service, crawl):
    of_crawl = "crawl_id = (SELECT crawl_id FROM crawl_names WHERE name = ?)"
    return [
        query(service.database_url, f"SELECT count(*) FROM {table} WHERE {of_crawl} AND {column} > 0", crawl.name)[0][0]
        for table, column in (("schedules", "lease"), ("hosts", "leases_out"))
    ]


def test_a_batch_of_leases_writes_no_row_unless_it_is_small_beside_those_that_are_out(any_service):
    crawl = any_service.crawl(host_delay=1, burst=100)
    crawl.add(pages(50))
    assert len(crawl.lease(40)) == 40 and rows_with_leases(any_service, crawl) == [0, 0]
    assert sum(host["leases_out"] for host in crawl.listed("hosts")) == 40
    assert len(crawl.lease(2)) == 2 and rows_with_leases(any_service, crawl) == [2, 2]
    assert_books_balance(any_service.database_url, crawl.name)


def history(service, seed):
    """What clients see of a crawl whose workers report, extend, release and lose leases while it is being changed."""
    draws, seen, held = random.Random(seed), [], []
    limits = {"host_delay": seed % 3, "host_concurrency": 1 + seed % 2, "lease_duration": 20, "min_interval": 1}
    crawl = service.crawl(burst=30, update_every=50, probe_probability=0.1, **limits)
    crawl.add(URLS[::2], synced_at=START)
    crawl.add(URLS[1::2])
    for step in range(1, 90):
        plays = crawl.at(step * 2.1).lease(draws.choice([1, 3, 20]))
        held += sorted(plays, key=lambda play: play["url"])
        chosen = [held.pop(draws.randrange(len(held)))["lease"] for _ in range(min(len(held), draws.randrange(5)))]
        url, kind = draws.choice(URLS), draws.choice("rrrrrrexlpdh")
        outcomes = [
            {"lease": each, "cost": draws.randrange(2), "observed_at": START + step * 2.1 - draws.random() / 9}
            for each in chosen
        ]
        method, path, body = {
            "r": ("POST", "/observations", {"observations": outcomes}),
            "e": ("POST", "/leases/extend", {"leases": chosen, "duration": 30}),
            "x": ("POST", "/leases/release", {"leases": chosen}),
            "l": ("POST", "/leases/check", {"leases": []}),
            "p": ("PATCH", "/urls", {"urls": [{"url": url, "importance": 1 + draws.random()}]}),
            "d": ("POST", "/urls/remove", {"urls": [url]}),
            "h": ("PATCH", f"/hosts/{url.split('/')[2]}", {"paused": draws.random() < 0.3}),
        }[kind]
        answer = crawl.call(method, path, **body)
        seen += [sorted((play["url"], play["mode"]) for play in plays), answer, crawl.call("GET")["leases_out"]]
    assert_books_balance(service.database_url, crawl.name)
    return [*seen, crawl.listed("urls"), crawl.listed("hosts")]


@pytest.mark.parametrize("seed", range(4))
def test_on_a_random_history_a_crawl_behaves_as_one_with_no_journal(any_service, monkeypatch, seed):
    with_journal = history(any_service, seed)
    monkeypatch.setattr(journal, "_MOST_LEASES", 0)
    assert history(any_service, seed) == with_journal
