"""Pages that change together, end to end."""

import random

import pytest

from mirrorsync.learning.neighbours import groups_of
from tests.support.ledger import assert_books_balance, query
from tests.support.remote import START

URLS = [f"https://docs.test/section-{section}/page-{section}-{page}" for section in range(8) for page in range(10)]
ROUNDS, PERIOD, INTERVAL = 150, 100, 700


def play(service, together):
    """Gives the crawl, and the mean time for which a change went unseen."""
    chance = random.Random(3)

    def edits():
        return [chance.uniform(0, ROUNDS * PERIOD) for _ in range(5)]

    by_section = [edits() for _ in range(8)]
    changes = {url: by_section[number // 10] if together else edits() for number, url in enumerate(URLS)}
    crawl = service.crawl(budget=len(URLS) / INTERVAL, min_interval=20, max_interval=10_000, update_every=PERIOD)
    crawl.add(URLS, synced_at=START)
    last, delays = dict.fromkeys(URLS, 0), []

    def cost(url, at):
        missed = [at - change for change in changes[url] if last[url] < change <= at]
        last[url] = at
        delays.extend(missed)
        return int(bool(missed))

    crawl.follow_plan(PERIOD, ROUNDS, cost)
    fetches = len(crawl.listed("observations", limit=10_000))
    assert fetches == pytest.approx(len(URLS) / INTERVAL * ROUNDS * PERIOD, rel=0.02)
    assert sum(crawl.rates().values()) == pytest.approx(len(URLS) / INTERVAL)
    assert_books_balance(service.database_url, crawl.name)
    return crawl, sum(delays) / len(delays)


def test_a_change_brings_its_neighbours_forward_within_the_budget(any_service):
    crawl, delay = play(any_service, together=True)
    assert delay < 0.8 * INTERVAL / 2

    groups = "SELECT count(*) FROM news WHERE crawl_id = (SELECT crawl_id FROM crawl_names WHERE name = ?)"
    assert query(any_service.database_url, groups, crawl.name) == [(8,)], (
        "a file name that no other page has needs no row"
    )
    crawl.call("POST", "/urls/remove", urls=URLS[5:])
    assert query(any_service.database_url, groups, crawl.name) == [(1,)]


def test_neighbours_that_change_apart_cost_nothing(service):
    assert play(service, together=False)[1] == pytest.approx(INTERVAL / 2, rel=0.12)


def test_groups_are_directories_and_namesakes_of_one_host():
    directory, namesakes = groups_of("https://a.test/v1/intro?lang=en")
    assert groups_of("https://a.test/v1/other/")[0] == directory
    assert groups_of("https://a.test/v2/intro")[1] == namesakes
    assert not {directory, namesakes} & set(groups_of("https://b.test/v1/intro"))
    assert not set(groups_of("https://a.test/")) & set(groups_of("https://b.test/"))
