"""Remembers which URLs of a host gave which answer, in this process and in the service's record of failed fetches.

A worker under cron, or one of a fleet, has not seen the earlier fetches itself. So a doubted answer is reported with
a tag at the end of its error, and the tags are read back from the service's observations.
"""

import asyncio
import re
from collections.abc import Iterable
from typing import NamedTuple

from mirrorsync.addresses import host_of
from mirrorsync.client.lease_keeper import LeaseKeeper
from mirrorsync.client.shapes import LeasedPlay, Sample

_TAG = re.compile(r"\[answer (\w+)/(\w+), was (\w*)\]$")
_MAX_ANSWERS = 10_000
_MAX_URLS_AN_ANSWER = 10
_OWN_HISTORY = 20
_CRAWL_HISTORY = 500
_NEIGHBOURS_WAIT = 1.0


class Sighting(NamedTuple):
    fingerprint: str
    key: str
    """Equal for answers that are the same page, even if they differ in a request id."""
    was: str
    """A hash of the fingerprint that the URL had before, or nothing for a first fetch."""

    @property
    def tag(self) -> str:
        return f"[answer {self.fingerprint}/{self.key}, was {self.was}]"


class Sightings:
    def __init__(self, keeper: LeaseKeeper) -> None:
        self._keeper = keeper
        self._answers: dict[tuple[str, str], dict[str, str]] = {}
        self._hosts_with_repeats: set[str] = set()
        self._awaited: dict[str, tuple[str, asyncio.Future[None]]] = {}

    def expect(self, play: LeasedPlay) -> None:
        """Notes that the play's answer is on its way."""
        self._awaited[play["lease"]] = (host_of(play["url"]), asyncio.get_running_loop().create_future())

    def arrived(self, lease: str) -> None:
        if awaited := self._awaited.pop(lease, None):
            awaited[1].set_result(None)

    async def wait_for_neighbours(self, url: str) -> None:
        """Waits a moment for the answers that are on their way from the same host."""
        if others := [future for host, future in self._awaited.values() if host == host_of(url)]:
            await asyncio.wait(others, timeout=_NEIGHBOURS_WAIT)

    def add(self, url: str, sighting: Sighting) -> None:
        if not sighting.was:
            return
        key = (host_of(url), sighting.key)
        urls = self._answers[key] = self._answers.pop(key, {})
        if len(urls) < _MAX_URLS_AN_ANSWER and sighting.was not in urls.values():
            urls[url] = sighting.was
        if len(urls) > 1:
            self._hosts_with_repeats.add(key[0])
        if len(self._answers) > _MAX_ANSWERS:
            del self._answers[next(iter(self._answers))]

    def has_repeats(self, url: str) -> bool:
        """Whether some answer of the URL's host has been shared by several URLs."""
        return host_of(url) in self._hosts_with_repeats

    def count(self, url: str, key: str) -> int:
        """How many URLs of the host, each with a different page before, have given this answer."""
        return len(self._answers.get((host_of(url), key), ()))

    async def doubted_since_last_sync(self, url: str) -> list[Sighting]:
        """The URL's doubted answers, newest first. If it has any, those of the crawl's other URLs are learned too."""
        doubted = []
        for sample in await self._keeper.latest_observations(_OWN_HISTORY, url):
            if sample["mode"] == "sync" and not sample["failed"]:
                break
            doubted += [sighting for _, sighting in _tagged([sample])]
        if doubted:
            for other, sighting in _tagged(await self._keeper.latest_observations(_CRAWL_HISTORY)):
                self.add(other, sighting)
        return doubted


def _tagged(samples: Iterable[Sample]) -> list[tuple[str, Sighting]]:
    matches = ((sample["url"], _TAG.search(sample["error"] or "")) for sample in samples)
    return [(url, Sighting(*match.groups())) for url, match in matches if match]
