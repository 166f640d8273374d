"""Follows the crawl's events for what only the service can tell: that a page is gone, back or removed."""

import asyncio
import logging

from mirrorsync.client import AsyncClient, ServiceError
from mirrorsync.client.lease_keeper import LeaseKeeper
from mirrorsync.client.shapes import Event, Events
from mirrorsync.fetcher.changes import Announce, Change, Kind
from mirrorsync.fetcher.folder.copies import Copies
from mirrorsync.fetcher.folder.index import Copy, State
from mirrorsync.units import format_time

log = logging.getLogger("mirrorsync.worker")

_TOLD: dict[str, Kind] = {"gone": "gone", "back": "back", "removed": "removed"}
_STATE_AFTER: dict[str, State] = {"gone": "gone", "removed": "removed"}


class EventReader:
    """With a folder, the cursor is saved there. Without one, it tells what happens from its first read on."""

    def __init__(self, keeper: LeaseKeeper, copies: Copies | None, delete: bool, announce: Announce) -> None:
        self._keeper, self._copies, self._delete, self._announce = keeper, copies, delete, announce
        # A crawl that was deleted and made again has another seed, and its events count from the start.
        self._setting = f"cursor of {keeper.name} {keeper.crawl['seed']}"
        self._cursor = copies.index.setting(self._setting) if copies else "end"

    async def catch_up(self) -> None:
        while True:
            page = await self._next_page()
            if page.get("missed"):
                log.warning("Some events expired before this worker read them.")
                await self._check_every_copy()
            if self._copies:
                for copy, event in await asyncio.to_thread(_contradicted, self._copies, page["events"]):
                    await self._apply(copy.url, event)
                await asyncio.to_thread(
                    self._copies.index.confirm,
                    [event["url"] for event in page["events"] if event["kind"] not in _STATE_AFTER],
                )
            else:
                for event in page["events"]:
                    if kind := _TOLD.get(event["kind"]):
                        self._tell(event["url"], kind, None, event)
            if self._copies and page["resume_cursor"] != self._cursor:
                await asyncio.to_thread(self._copies.index.set_setting, self._setting, page["resume_cursor"])
            self._cursor = page["resume_cursor"]
            if not page["next_cursor"]:
                break
        if self._copies:
            await self._check_unconfirmed(self._copies)

    async def _check_unconfirmed(self, copies: Copies) -> None:
        """Asks after each page that was saved but never reported. If it goes, the service has no event for that."""
        name, now = self._keeper.name, self._keeper.now()
        for url in await asyncio.to_thread(copies.index.unconfirmed, name, now, self._keeper.crawl["lease_duration"]):
            await self._apply(url, None)
            row = await self._keeper.find_url(url)
            if row and row["url"] == url and row["state"] != "gone" and not row["last_sync_at"]:
                await asyncio.to_thread(copies.index.mark_unconfirmed, url, name, now)
            else:
                await asyncio.to_thread(copies.index.confirm, [url])

    async def _next_page(self) -> Events:
        try:
            return await self._keeper.ask(lambda client: client.events(self._keeper.name, cursor=self._cursor))
        except ServiceError as error:
            if error.code != "invalid" or self._cursor in (None, "end"):
                raise
        self._cursor = None if self._copies else "end"  # It came from another database.
        return await self._next_page()

    async def _apply(self, url: str, event: Event | None) -> None:
        """Changes the copy's state, unless the page's has changed again since the event."""
        assert self._copies is not None
        copies, (actual, address) = self._copies, await self._actual_state(url)
        state = actual if event is None else _state_after(event, url)
        copy = await asyncio.to_thread(copies.find, url)
        if copy is None or copy.state == state or (state == "live") != (actual == "live"):
            return
        if state == "live":
            await asyncio.to_thread(copies.restore, url)
            self._tell(url, "back", copy, event)
        elif state == "moved":
            target = await asyncio.to_thread(copies.find, address := event["url"] if event else address)
            self._tell(address, "moved", target, event, moved_from=url)
            if self._delete or (target and target.fingerprint == copy.fingerprint):
                await asyncio.to_thread(copies.delete, url)
        else:
            if self._delete:
                await asyncio.to_thread(copies.delete, url)
            self._tell(url, state, copy, event)
        await asyncio.to_thread(copies.set_state, url, state)

    async def _actual_state(self, url: str) -> tuple[State, str]:
        """The URL's state in the service now, and the address that it has there."""
        row = await self._keeper.find_url(url)
        if row is None:
            return "removed", url
        return "moved" if row["url"] != url else "gone" if row["state"] == "gone" else "live", row["url"]

    async def _check_every_copy(self) -> None:
        if copies := self._copies:
            name = self._keeper.name
            rows = await self._keeper.ask(lambda client: _states(client, name))
            for copy in await asyncio.to_thread(list, copies.index.all()):
                if copy.crawl == name and copy.state not in (rows.get(copy.url, "removed"), "moved"):
                    await self._apply(copy.url, None)

    def _tell(
        self, url: str, kind: Kind, copy: Copy | None, event: Event | None, moved_from: str | None = None
    ) -> None:
        change = Change(
            url=url,
            change=kind,
            path=str(self._copies.path(copy)) if self._copies and copy else None,
            observed_at=event["at"] if event else format_time(self._keeper.now()),
            fingerprint=event["fingerprint"] if event else None,
            metadata=event["metadata"] if event else None,
            moved_from=moved_from,
            title=copy.title if copy else event["title"] if event else None,
            diff=None,
            crawl=self._keeper.name,
        )
        self._announce(change)


def _state_after(event: Event, url: str) -> State:
    return "moved" if url != event["url"] else _STATE_AFTER.get(event["kind"], "live")


def _contradicted(copies: Copies, events: list[Event]) -> list[tuple[Copy, Event]]:
    """The events that may change the state of a copy, each with that copy."""
    found, touched = [], set()
    for event in events:
        for url in filter(None, (event["url"], event["moved_from"] if event["kind"] == "moved" else None)):
            copy = copies.find(url)
            # The worker knows of a move before the service does, so only a later return overrules it.
            if copy is None or (copy.state == "moved" and event["kind"] not in ("back", "moved")):
                continue
            if url in touched or copy.state != _state_after(event, url):
                found.append((copy, event))
                touched.add(url)
    return found


async def _states(client: AsyncClient, crawl: str) -> dict[str, State]:
    return {row["url"]: "gone" if row["state"] == "gone" else "live" async for row in client.urls(crawl)}
