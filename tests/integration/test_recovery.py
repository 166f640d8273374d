"""A year through leases with default settings, on sites that have bad days, beside the same year without them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pytest

from mirrorsim.driver.crawl import EPOCH, seconds
from mirrorsim.driver.in_process import temporary_service
from mirrorsync.addresses import host_of
from mirrorsync.units import DAY

YEAR, MEAN_INTERVAL = 365, 7  # In days.
HOSTS = [f"site{number}.test" for number in range(6)]
TROUBLED_HOSTS = HOSTS[:5]
URLS = [f"https://{host}/part{page % 3}/page{page}" for host in HOSTS for page in range(16)]
TROUBLED_URLS = [url for url in URLS if host_of(url) in TROUBLED_HOSTS]


class Spell(NamedTuple):
    kind: str
    first_day: int
    days: int

    @property
    def recovered_day(self):
        return self.first_day + self.days + 2 * MEAN_INTERVAL


SPELLS = [
    Spell("404 everywhere", 50, 5),
    Spell("redirects to a maintenance page", 90, 3),
    Spell("robots.txt forbids all", 130, 6),
    Spell("paused", 170, 8),
    Spell("503 everywhere", 210, 1),
    Spell("each page redirects to a wrong address", 245, 3),
    Spell("403 everywhere", 285, 4),
    Spell("timeouts", 325, 6),
]
JUDGED_DAYS = 14


class Sites:
    """Pages that change at random, each at a rate of its own, and a crawler's copies of them."""

    def __init__(self, spells):
        random, self.spells = np.random.default_rng(1), spells
        self.rates = dict(zip(URLS, random.lognormal(0, 1.2, len(URLS)) / (30 * DAY), strict=True))
        self.changes = {
            url: np.sort(random.uniform(0, YEAR * DAY, random.poisson(rate * YEAR * DAY)))
            for url, rate in self.rates.items()
        }
        self.synced_at, self.bad_answers = dict.fromkeys(URLS, 0.0), defaultdict(int)

    def spell_at(self, now):
        return next((each.kind for each in self.spells if 0 <= now / DAY - each.first_day < each.days), None)

    def fetch(self, play, now):
        url = play["url"]
        if (kind := self.spell_at(now)) and host_of(url) in TROUBLED_HOSTS:
            self.bad_answers[kind] += 1
            return bad_answer(kind, url)
        if url not in self.changes:
            return {"status": 404}
        if play["mode"] == "sync":
            self.synced_at[url] = now
        return {"status": 200, "fingerprint": f"{url} {np.searchsorted(self.changes[url], now)}"}

    def staleness(self, now):
        """The chance that a copy of a troubled host's page is stale. Unlike a count, it holds little luck."""
        return np.mean([-np.expm1(-self.rates[url] * (now - self.synced_at[url])) for url in TROUBLED_URLS])


def bad_answer(kind, url):
    if kind == "timeouts":
        return {"error": "timed out"}
    if kind.startswith("robots.txt"):
        return {"status": 403, "error": "robots.txt forbids it"}
    if "redirects" in kind:
        target = f"https://{host_of(url)}/maintenance" if "maintenance" in kind else url.replace("/part", "/wrong")
        return {"status": 200, "fingerprint": "Back soon"} | ({} if url == target else {"moved_to": target})
    assert kind != "paused", f"{url} was leased while its host was paused"
    return {"status": int(kind[:3])}


class Year(NamedTuple):
    staleness: np.ndarray
    """At the start of each day."""
    states: dict
    """By the day on which each spell should be over, and by URL."""
    bad_answers: dict


def play_year(spells):
    sites, staleness, states = Sites(spells), [], {}
    with temporary_service() as client:
        client.put_crawl("year", budget=len(URLS) / (MEAN_INTERVAL * DAY), manual_clock=EPOCH, seed=1)
        client.add_urls("year", URLS)
        for day in range(YEAR):
            client.set_clock("year", EPOCH + day * DAY)
            if (paused := sites.spell_at(day * DAY) == "paused") != (sites.spell_at((day - 1) * DAY) == "paused"):
                for host in TROUBLED_HOSTS:
                    client.change_host("year", host, paused=paused)
            if any(day == spell.recovered_day for spell in spells):
                states[day] = {row["url"]: row["state"] for row in client.urls("year")}
            staleness.append(sites.staleness(day * DAY))
            work(client, sites, day * DAY)
    return Year(np.array(staleness), states, sites.bad_answers)


def work(client, sites, now):
    """The daily run of a worker: it fetches what is due, and waits out the hosts' delays for up to a minute."""
    stop_at = now + 60
    while now < stop_at:
        answer = client.lease("year", 100)
        if answer["plays"]:
            found = [{"lease": play["lease"], **sites.fetch(play, now)} for play in answer["plays"]]
            assert not client.report("year", found)["rejected"]
            now += 1
        else:
            now = max(seconds(answer["next_due_at"]), now + 1) if answer["next_due_at"] else stop_at
        if now < stop_at:
            client.set_clock("year", EPOCH + now)


@pytest.fixture(scope="module")
def years():
    return play_year([]), play_year(SPELLS)


@pytest.mark.parametrize("spell", SPELLS, ids=lambda spell: spell.kind)
def test_two_mean_intervals_after_a_bad_spell_no_page_is_missing_and_copies_are_as_fresh(years, spell):
    calm, troubled = years
    assert troubled.bad_answers[spell.kind] > 0 or spell.kind == "paused"
    states = troubled.states[spell.recovered_day]
    assert {url: states.get(url) for url in URLS if states.get(url) != "active"} == {}
    judged = slice(spell.recovered_day, spell.recovered_day + JUDGED_DAYS)
    assert troubled.staleness[judged].mean() < 1.1 * calm.staleness[judged].mean()
