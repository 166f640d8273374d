"""Takes, extends, reports and gives back the leases of one worker. The fetch worker and Scrapy share this."""

import asyncio
import logging
import math
import os
import socket
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from mirrorsync.client.clients import AsyncClient
from mirrorsync.client.errors import MirrorSyncError
from mirrorsync.client.retries import backoff
from mirrorsync.client.shapes import LeasedPlay, Observation, Sample, Url
from mirrorsync.units import parse_time, say_count, say_duration, say_rate

log = logging.getLogger("mirrorsync.worker")

Result = TypeVar("Result")

_MAX_WITHOUT_SLOT = 1000
_LONGEST_ERROR = 1000
_SHORTEST_SLEEP, _LONGEST_SLEEP = 0.02, 2.0
_LONGEST_UNREAD = 30.0  # How long the crawl's warnings may go unread.
_BATCHING_DELAY = 0.25  # While every slot is in use, reports go in batches, so that they delay no lease.
_LOOP_PASSES_A_PAGE = 16  # About what one HTTP request needs.
_LATE_REPORT = 5.0  # A report that is held up for longer says when its fetch was.
_CLOSE_TIMEOUT = 10.0  # How long a worker that stops tries to reach the service.
_OUTAGE_ONCE = 60.0  # How long a single round waits for a service that went away.
_LONGEST_DELAY_ONCE = 60.0
_CLOCK_SLACK = 0.5  # `now` lags the crawl's clock by the time that an answer took.


async def wait_for_event(event: asyncio.Event, seconds: float) -> bool:
    """Waits until the event is set or the time is up, and says whether it is set."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
    return event.is_set()


async def _first(rows: AsyncIterator[Result], count: int) -> list[Result]:
    taken: list[Result] = []
    async for row in rows:
        taken.append(row)
        if len(taken) == count:
            break
    return taken


@dataclass(slots=True)
class _Held:
    play: LeasedPlay
    expires_at: str | None
    due_at: float


class LeaseKeeper:
    """Keeps up to `slots` plays under way. Give it a client with no retries, since it waits out outages itself."""

    def __init__(
        self,
        client: AsyncClient,
        crawl: str,
        slots: int,
        once: bool,
        sources: bool = False,
        on_growth: Callable[[], Awaitable[None]] | None = None,
    ) -> None:
        self._client, self.name, self._slots, self._once = client, crawl, slots, once
        self._sources, self._on_growth = sources, on_growth
        self._sources_read: set[str] = set()
        self._processing: set[str] = set()
        self._interruptible: set[asyncio.Task[Any]] = set()
        self._worker = f"{socket.gethostname()[:60]}:{os.getpid()}"
        self._held: dict[str, _Held] = {}
        self._running: set[str] = set()
        self._outbox: list[tuple[float, Observation]] = []
        self._wakeup, self._has_reports, self._stopped = asyncio.Event(), asyncio.Event(), asyncio.Event()
        self._page_turn = asyncio.Lock()
        self._tasks: list[asyncio.Task[None]] = []
        self._is_busy = False
        self._settings_digest: str | None = None
        self.slowdown = 1.0
        """Stretches the pauses between an idle worker's requests, for a process that serves many crawls."""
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
        self._due_by, self._progress_at = self.now(), time.monotonic()
        self._longest_delay = self.crawl["host_delay"]
        work = say_count(self.crawl["active_url_count"], "active URL")
        if self._sources and (sources := self.crawl.get("source_count")):
            listed = say_count(sources, "source")
            work = f"{work} and {listed}" if self.crawl["url_count"] else f"the pages of {listed}"
        log.info("Fetching %s: %s at %s.", self.name, work, say_rate(self.crawl["budget"]))
        for warning in self.crawl["warnings"]:
            log.warning("Warning: %s", warning)
        self._warned_of = set(self.crawl.get("warning_codes", ()))
        self._tasks = [asyncio.create_task(self._send_reports()), asyncio.create_task(self._extend_leases())]
        for task in self._tasks:
            task.add_done_callback(lambda ended: None if ended.cancelled() else self.stop(ended.exception()))

    @property
    def is_stopping(self) -> bool:
        return self._stopped.is_set()

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Marks work that `stop` may cancel, since its play can simply be given back."""
        task = asyncio.current_task()
        if task is None or self.is_stopping:
            raise asyncio.CancelledError
        self._interruptible.add(task)
        try:
            yield
        finally:
            self._interruptible.discard(task)

    async def ask(self, request: Callable[[AsyncClient], Awaitable[Result]]) -> Result:
        """Makes a request of the service, and repeats it through an outage until the worker stops."""
        failures = 0
        while True:
            try:
                return await request(self._client)
            except MirrorSyncError as error:
                failures += 1
                if await wait_for_event(self._stopped, self._wait_after(error, failures)):
                    raise

    async def find_url(self, url: str) -> Url | None:
        """The crawl's URL that has or once had this address."""
        rows = await self.ask(lambda client: _first(client.urls(self.name, url=url), 1))
        return rows[0] if rows else None

    async def latest_observations(self, count: int, url: str | None = None) -> list[Sample]:
        return await self.ask(
            lambda client: _first(client.observations(self.name, url=url, order="newest", page_size=count), count)
        )

    def now(self) -> float:
        """The crawl's clock, which this machine's may differ from."""
        return self._clock + (0.0 if self.crawl["manual_clock"] else time.monotonic() - self._clock_read_at)

    async def plays(self) -> AsyncIterator[LeasedPlay]:
        """Plays for the free slots, until `stop`. In a single round, until the last one is reported."""
        failures, asked_at, self._progress_at = 0, -math.inf, time.monotonic()
        # However slow the machine is, a round asks again after each step forward.
        while not self.is_stopping and not (asked_at > self._progress_at and self._round_is_over(self.now())):
            self._wakeup.clear()
            room = min(self._slots - len(self._running), self._slots + _MAX_WITHOUT_SLOT - len(self._held))
            if room <= 0:
                await self._wakeup.wait()
                continue
            was_idle, asked_at = not self._held, time.monotonic()
            try:
                answer = await self._client.lease(
                    self.name, room, worker=self._worker, sources=self._sources, sites=self._sources
                )
                for play in answer["plays"]:
                    self._hold(play)
                await self._heed_settings(answer.get("settings_digest"))
            except MirrorSyncError as error:
                failures += 1
                await self._sleep(self._wait_after(error, failures))
                continue
            failures = 0
            self._recover()
            for play in answer["plays"]:
                if not self.is_stopping:
                    yield play
            self._is_busy = len(answer["plays"]) == room
            if not self._is_busy:
                due_at = parse_time(answer["next_due_at"]) if answer["next_due_at"] else math.inf
                if was_idle and not answer["plays"] and self._round_is_over(due_at):
                    if due_at < math.inf:
                        log.info("The next play is in %s.", say_duration(max(due_at - self.now(), 0)))
                    break
                await self._sleep(min(max(due_at - self.now(), _SHORTEST_SLEEP), _LONGEST_SLEEP * self.slowdown))
        while self._held and not self.is_stopping:
            await self._wakeup.wait()
            self._wakeup.clear()
        if self._once and not self.is_stopping:
            await self._tell_what_is_left()

    def use_slot(self, play: LeasedPlay, is_used: bool) -> None:
        """Frees a play's slot or takes it again. It needs none while it waits for its host, or after its download."""
        (self._running.add if is_used else self._free_slot)(play["lease"])

    async def download_done(self, play: LeasedPlay) -> None:
        """Frees the play's slot while its page is read and saved, unless pages are piling up at the disk."""
        self._processing.add(play["lease"])
        if len(self._processing) <= self._slots:
            self._free_slot(play["lease"])
            # Reading a page blocks the event loop. Pages take turns, so that the requests which refill the slots go on.
            async with self._page_turn:
                for _ in range(_LOOP_PASSES_A_PAGE):
                    await asyncio.sleep(0)

    def report(self, observation: Observation) -> None:
        self._longest_delay = max(self._longest_delay, observation.get("crawl_delay") or 0.0)
        if error := observation.get("error"):
            # It may quote a site, and the service refuses a report whose text it cannot store.
            observation["error"] = "".join(char if char.isprintable() else " " for char in error[:_LONGEST_ERROR])
        self._free_slot(observation["lease"])
        self._processing.discard(observation["lease"])
        self._outbox.append((time.monotonic(), observation))
        self._has_reports.set()

    async def give_back(self, play: LeasedPlay) -> None:
        await self.ask(lambda client: client.release(self.name, [play["lease"]]))
        self._running.discard(play["lease"])
        del self._held[play["lease"]]
        self._wakeup.set()

    def stop(self, failure: BaseException | None = None) -> None:
        """Ends `plays` and the interruptible work. `close` raises the first failure given."""
        self.failure = self.failure or failure
        self._stopped.set()
        for task in self._interruptible:
            task.cancel()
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
                    await self._client.release(self.name, list(self._held))
        except (MirrorSyncError, TimeoutError):
            lost = (
                f"{len(self._held):,} plays could not be reported or given back; they return when their leases expire"
            )
            self.failure = self.failure or MirrorSyncError(lost)
        if self.failure:
            raise self.failure

    def _hold(self, play: LeasedPlay) -> None:
        self._held[play["lease"]] = _Held(play, play["expires_at"], parse_time(play["due_at"]) if self._once else 0)
        self._running.add(play["lease"])
        self._longest_delay = max(self._longest_delay, play["host_delay"])

    def _belongs_to_round(self, held: _Held) -> bool:
        """Whether the play was due when the worker started, or because of a source or a link that it has read.

        This is not settled with the lease, since a source's pages may be leased before its read is reported.
        """
        return self._once and held.due_at <= self._due_by

    async def _heed_settings(self, digest: str | None) -> None:
        """Reads the crawl again if it has changed. While the service is away, plays go ahead on the old settings."""
        if digest and digest != self._settings_digest:
            with suppress(MirrorSyncError):
                await self._read_crawl()
                self._settings_digest = digest

    def _free_slot(self, lease: str) -> None:
        # While there were slots to spare, the service has nothing new for us before it has the report.
        if len(self._running) >= self._slots:
            self._wakeup.set()
        self._running.discard(lease)

    def _round_is_over(self, next_play_at: float) -> bool:
        """Whether a single round should end. It waits out hosts' delays, but not for budget or for later plays."""
        if not self._once or self._outage_began or any(map(self._belongs_to_round, self._held.values())):
            return False
        patience = 2 * min(self._longest_delay, _LONGEST_DELAY_ONCE) + 1
        return time.monotonic() + max(next_play_at - self.now(), 0) > self._progress_at + patience

    async def _sleep(self, seconds: float) -> None:
        await wait_for_event(self._wakeup, seconds)

    async def _read_crawl(self) -> None:
        self.crawl = await self._client.get_crawl(self.name)
        self._clock, self._clock_read_at = parse_time(self.crawl["now"]), time.monotonic()

    def _tell_new_warnings(self) -> None:
        """Tells of each kind of warning when it arises. A first pass is no news to the worker that makes it."""
        codes = self.crawl.get("warning_codes", ())
        for code, warning in zip(codes, self.crawl["warnings"], strict=False):
            if code not in self._warned_of and code != "first_pass":
                log.warning("Warning: %s", warning)
        self._warned_of = set(codes)

    async def _tell_what_is_left(self) -> None:
        """A round that an outage or the budget has cut short must not look complete."""
        with suppress(MirrorSyncError):  # The round's work is done and reported.
            await self._read_crawl()
            self._tell_new_warnings()
            if left := self.crawl.get("pages", {}).get("new"):
                total = self.crawl["url_count"]
                log.info("Not fetched yet: %s of %s URLs. A later run goes on with them.", f"{left:,}", f"{total:,}")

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
                answer = await self._client.report(self.name, [self._with_time(*item) for item in batch])
            except MirrorSyncError as error:
                failures += 1
                await asyncio.sleep(self._wait_after(error, failures))
                continue
            await self._note_growth(
                [self._held[observation["lease"]] for _, observation in batch], answer.get("added", 0)
            )
            del self._outbox[: len(batch)]
            ended = [self._held.pop(observation["lease"]) for _, observation in batch]
            for rejection in answer["rejected"]:
                url = ended[rejection["index"]].play["url"]
                log.warning("%s: the service refused the report: %s", url, rejection["message"])
            if any(map(self._belongs_to_round, ended)):
                self._progress_at = time.monotonic()
            self._wakeup.set()
            return

    async def _note_growth(self, reported: list[_Held], added: int) -> None:
        """What a source or a link has made due belongs to a single round too. A source extends a round only once."""
        read = {held.play["url"] for held in reported if held.play["mode"] == "list"}
        if self._on_growth and (read or added) and not self.is_stopping:
            await self._on_growth()
        if self._once and (added or read - self._sources_read):
            self._sources_read |= read
            self._due_by, self._progress_at = self.now() + _CLOCK_SLACK, time.monotonic()

    def _with_time(self, fetched_at: float, observation: Observation) -> Observation:
        age = time.monotonic() - fetched_at
        is_late = age > _LATE_REPORT and not self.crawl["manual_clock"]
        return {**observation, "observed_at": self.now() - age} if is_late else observation

    async def _extend_leases(self) -> None:
        while True:
            await asyncio.sleep(min(self.crawl["lease_duration"] / 4, _LONGEST_UNREAD))
            if not self._held and time.monotonic() - self._clock_read_at < _LONGEST_UNREAD * (self.slowdown - 1):
                continue
            try:
                await self._read_crawl()
                self._tell_new_warnings()
                soon = self.now() + self.crawl["lease_duration"] * 0.6
                ending = [
                    held for held in self._held.values() if held.expires_at and parse_time(held.expires_at) < soon
                ]
                if ending:
                    answer = await self._client.extend(self.name, [held.play["lease"] for held in ending])
                    lost = {rejection["index"] for rejection in answer["rejected"]}
                    for index, held in enumerate(ending):
                        held.expires_at = None if index in lost else answer["expires_at"]
            except MirrorSyncError as error:
                if not error.is_temporary:
                    raise
