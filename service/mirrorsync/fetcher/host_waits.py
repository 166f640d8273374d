"""Lets a play wait for its host, and heed what a person changes meanwhile.

The service spaces leases, so a play waits only between its own requests: after robots.txt, or after a redirect.
"""

import asyncio
from contextlib import suppress

from mirrorsync.client import MirrorSyncError
from mirrorsync.client.lease_keeper import LeaseKeeper
from mirrorsync.client.shapes import LeasedPlay

_CHECK_EVERY = 1.0


class Withdrawn(BaseException):
    """The play is no longer wanted. Like a cancellation, this passes the handlers of failed fetches."""


class HostWaits:
    """However many plays wait, one request a second asks after them all."""

    def __init__(self, keeper: LeaseKeeper) -> None:
        self._keeper = keeper
        self._waiting: dict[str, LeasedPlay] = {}
        self._next_check: asyncio.Task[set[str]] | None = None

    async def wait(self, play: LeasedPlay, seconds: float) -> None:
        """Returns after `seconds`, or sooner with the play's `host_delay` and `metadata` brought up to date."""
        self._keeper.use_slot(play, False)
        if seconds <= _CHECK_EVERY:
            await asyncio.sleep(seconds)
        else:
            if self._next_check is None or self._next_check.done():
                self._next_check = asyncio.create_task(self._check())
            self._waiting[play["lease"]] = play
            try:
                done, _ = await asyncio.wait([self._next_check], timeout=seconds)
            finally:
                del self._waiting[play["lease"]]
            if any(play["lease"] in check.result() for check in done):
                raise Withdrawn
        self._keeper.use_slot(play, True)

    def close(self) -> None:
        if self._next_check:
            self._next_check.cancel()

    async def _check(self) -> set[str]:
        """Gives the leases that are no longer wanted."""
        await asyncio.sleep(_CHECK_EVERY)
        plays = dict(self._waiting)
        with suppress(MirrorSyncError):  # The keeper meets the same error, and deals with it.
            answer = await self._keeper.ask(lambda client: client.check_leases(self._keeper.name, list(plays)))
            for terms in answer["plays"]:
                play = plays.pop(terms["lease"])
                play["host_delay"], play["metadata"] = terms["host_delay"], terms["metadata"]
            return set(plays)
        return set()
