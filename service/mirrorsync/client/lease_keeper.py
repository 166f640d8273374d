"""Takes, extends, reports and gives back the leases of one worker. The fetch worker and Scrapy share this."""

import asyncio
import logging
import math
import os
import socket
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import dataclass

from mirrorsync.client.clients import AsyncClient
from mirrorsync.client.errors import MirrorSyncError
from mirrorsync.client.retries import backoff
from mirrorsync.client.shapes import LeasedPlay, Observation
from mirrorsync.units import parse_time, say_duration, say_rate

log = logging.getLogger("mirrorsync.worker")

_MAX_WITHOUT_SLOT = 1000
_LONGEST_ERROR = 1000
_SHORTEST_SLEEP, _LONGEST_SLEEP = 0.02, 2.0
_BATCHING_DELAY = 0.25  # While every slot is in use, reports go in batches, so that they delay no lease.
_LATE_REPORT = 5.0  # A report that is held up for longer says when its fetch was.
_CLOSE_TIMEOUT = 10.0  # How long a worker that stops tries to reach the service.
_OUTAGE_ONCE = 60.0  # How long a single round waits for a service that went away.
_LONGEST_DELAY_ONCE = 60.0


@dataclass(slots=True)
class _Held:
    play: LeasedPlay
    expires_at: str | None
    was_due: bool
    """Whether the play was already due when the worker started."""


class LeaseKeeper:
    """Keeps up to `slots` plays under way. Give it a client with no retries, since it waits out outages itself."""

    def __init__(self, client: AsyncClient, crawl: str, slots: int, once: bool) -> None:
        self._client, self._name, self._slots, self._once = client, crawl, slots, once
        self._worker = f"{socket.gethostname()[:60]}:{os.getpid()}"
        self._held: dict[str, _Held] = {}
        self._running: set[str] = set()
        self._outbox: list[tuple[float, Observation]] = []
        self._wakeup, self._has_reports = asyncio.Event(), asyncio.Event()
        self._tasks: list[asyncio.Task[None]] = []
        self._stopping = self._is_busy = False
        self.failure: BaseException | None = None
        self._outage_began: float | None = None

    async def open(self) -> None:
        for failures in (1, 2, 3):
            try:
                await self._read_crawl()
                break
            except MirrorSyncError as error:
                if not error.is_temporary or failures == 3:
                    raise
                await asyncio.sleep(backoff(failures))
        self._started_at, self._progress_at = self.now(), time.monotonic()
        self._longest_delay = self.crawl["host_delay"]
        urls, budget = self.crawl["active_url_count"], say_rate(self.crawl["budget"])
        log.info("Fetching %s: %s active %s at %s.", self._name, f"{urls:,}", "URL" if urls == 1 else "URLs", budget)
        for warning in self.crawl["warnings"]:
            log.warning("Warning: %s", warning)
        self._tasks = [asyncio.create_task(self._send_reports()), asyncio.create_task(self._extend_leases())]
        for task in self._tasks:
            task.add_done_callback(lambda ended: None if ended.cancelled() else self.stop(ended.exception()))

    def now(self) -> float:
        """The crawl's clock, which this machine's may differ from."""
        return self._clock + (0.0 if self.crawl["manual_clock"] else time.monotonic() - self._clock_read_at)

    async def plays(self) -> AsyncIterator[LeasedPlay]:
        """Plays for the free slots, until `stop`. In a single round, until the last one is reported."""
        failures = 0
        while not self._stopping and not self._round_is_over(self.now()):
            self._wakeup.clear()
            room = min(self._slots - len(self._running), self._slots + _MAX_WITHOUT_SLOT - len(self._held))
            if room <= 0:
                await self._wakeup.wait()
                continue
            was_idle = not self._held
            try:
                answer = await self._client.lease(self._name, room, worker=self._worker)
            except MirrorSyncError as error:
                failures += 1
                await self._sleep(self._wait_after(error, failures))
                continue
            failures = 0
            self._recover()
            for play in answer["plays"]:
                self._hold(play)
            for play in answer["plays"]:
                if not self._stopping:
                    yield play
            self._is_busy = len(answer["plays"]) == room
            if not self._is_busy:
                due_at = parse_time(answer["next_due_at"]) if answer["next_due_at"] else math.inf
                if was_idle and not answer["plays"] and self._round_is_over(due_at):
                    if due_at < math.inf:
                        log.info("The next play is in %s.", say_duration(max(due_at - self.now(), 0)))
                    break
                await self._sleep(min(max(due_at - self.now(), _SHORTEST_SLEEP), _LONGEST_SLEEP))
        while self._held and not self._stopping:
            await self._wakeup.wait()
            self._wakeup.clear()

    def use_slot(self, play: LeasedPlay, is_used: bool) -> None:
        """Frees a play's slot or takes it again. It needs none while it waits for its host, or after its download."""
        (self._running.add if is_used else self._free_slot)(play["lease"])

    def report(self, observation: Observation) -> None:
        self._longest_delay = max(self._longest_delay, observation.get("crawl_delay") or 0.0)
        if error := observation.get("error"):
            # It may quote a site, and the service refuses a report whose text it cannot store.
            observation["error"] = "".join(char if char.isprintable() else " " for char in error[:_LONGEST_ERROR])
        self._free_slot(observation["lease"])
        self._outbox.append((time.monotonic(), observation))
        self._has_reports.set()

    def stop(self, failure: BaseException | None = None) -> None:
        """Ends `plays`. `close` raises the first failure given."""
        self._stopping, self.failure = True, self.failure or failure
        self._wakeup.set()

    async def close(self) -> None:
        """Reports what is done, and gives the rest back."""
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        self._once, self._outage_began = False, None
        try:
            async with asyncio.timeout(_CLOSE_TIMEOUT):
                await self._send_outbox()
                if self._held:
                    await self._client.release(self._name, list(self._held))
        except (MirrorSyncError, TimeoutError):
            lost = (
                f"{len(self._held):,} plays could not be reported or given back; they return when their leases expire"
            )
            self.failure = self.failure or MirrorSyncError(lost)
        if self.failure:
            raise self.failure

    def _hold(self, play: LeasedPlay) -> None:
        was_due = self._once and parse_time(play["due_at"]) <= self._started_at
        self._held[play["lease"]] = _Held(play, play["expires_at"], was_due)
        self._running.add(play["lease"])
        self._longest_delay = max(self._longest_delay, play["host_delay"])

    def _free_slot(self, lease: str) -> None:
        # While there were slots to spare, the service has nothing new for us before it has the report.
        if len(self._running) >= self._slots:
            self._wakeup.set()
        self._running.discard(lease)

    def _round_is_over(self, next_play_at: float) -> bool:
        """Whether a single round should end. It waits out hosts' delays, but not for budget or for later plays."""
        if not self._once or self._outage_began or any(held.was_due for held in self._held.values()):
            return False
        patience = 2 * min(self._longest_delay, _LONGEST_DELAY_ONCE) + 1
        return time.monotonic() + max(next_play_at - self.now(), 0) > self._progress_at + patience

    async def _sleep(self, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._wakeup.wait()

    async def _read_crawl(self) -> None:
        self.crawl = await self._client.get_crawl(self._name)
        self._clock, self._clock_read_at = parse_time(self.crawl["now"]), time.monotonic()

    def _wait_after(self, error: MirrorSyncError, failures: int) -> float:
        """How long to wait after an error. One that waiting cannot mend is raised."""
        if not error.is_temporary:
            raise error
        if self._outage_began is None:
            self._outage_began = time.monotonic()
            log.warning("%s; trying again", error)
        elif self._once and time.monotonic() - self._outage_began > _OUTAGE_ONCE:
            raise error
        return backoff(failures, error.retry_after)

    def _recover(self) -> None:
        if self._outage_began is not None:
            self._outage_began, self._progress_at = None, time.monotonic()
            log.info("The service answers again.")

    async def _send_reports(self) -> None:
        while True:
            await self._has_reports.wait()
            if self._is_busy:
                await asyncio.sleep(_BATCHING_DELAY)
            self._has_reports.clear()
            await self._send_outbox()

    async def _send_outbox(self) -> None:
        failures = 0
        while batch := self._outbox[:]:  # Until one attempt succeeds.
            try:
                answer = await self._client.report(self._name, [self._with_time(*item) for item in batch])
            except MirrorSyncError as error:
                failures += 1
                await asyncio.sleep(self._wait_after(error, failures))
                continue
            del self._outbox[: len(batch)]
            ended = [self._held.pop(observation["lease"]) for _, observation in batch]
            for rejection in answer["rejected"]:
                url = ended[rejection["index"]].play["url"]
                log.warning("%s: the service refused the report: %s", url, rejection["message"])
            if any(held.was_due for held in ended):
                self._progress_at = time.monotonic()
            self._wakeup.set()
            return

    def _with_time(self, fetched_at: float, observation: Observation) -> Observation:
        age = time.monotonic() - fetched_at
        is_late = age > _LATE_REPORT and not self.crawl["manual_clock"]
        return {**observation, "observed_at": self.now() - age} if is_late else observation

    async def _extend_leases(self) -> None:
        while True:
            await asyncio.sleep(min(self.crawl["lease_duration"] / 4, 30.0))
            try:
                await self._read_crawl()
                soon = self.now() + self.crawl["lease_duration"] * 0.6
                ending = [
                    held for held in self._held.values() if held.expires_at and parse_time(held.expires_at) < soon
                ]
                if ending:
                    answer = await self._client.extend(self._name, [held.play["lease"] for held in ending])
                    lost = {rejection["index"] for rejection in answer["rejected"]}
                    for index, held in enumerate(ending):
                        held.expires_at = None if index in lost else answer["expires_at"]
            except MirrorSyncError as error:
                if not error.is_temporary:
                    raise
