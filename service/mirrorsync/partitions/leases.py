"""Leases from several partitions under one bucket.

A request pays the parent for all that it may get, takes plays from the partitions in turn, and is refunded the rest. So
a crash may lose a request's budget, and never overspends.
"""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from mirrorsync.crawls.errors import Batch, Locked
from mirrorsync.crawls.plays import leases
from mirrorsync.crawls.plays.granting import Bill, Reads, earliest_due
from mirrorsync.crawls.plays.leases import Leased
from mirrorsync.partitions.routing import Partitions, routed
from mirrorsync.partitions.standings import Standings
from mirrorsync.queries import held_plays
from mirrorsync.scheduling import budgets, pacing
from mirrorsync.scheduling.leases import expiry
from mirrorsync.scheduling.state import Crawl
from mirrorsync.store.errors import Unavailable

_PATIENCE, _NAP = 1.0, 0.005
_SOON = 0.1  # Asking that much too soon costs less than looking further.


class _Request:
    def __init__(self, crawl: Partitions, bill: Bill, worker: str | None, readable: Reads) -> None:
        self._crawl, self._bill, self._worker, self._readable = crawl, bill, worker, readable
        self._parts = Standings.of(bill.payer).parts
        self.order = budgets.order_of_turns(self._parts, bill.payer.last_lease)
        self.answers: list[Leased] = []
        self.due_at: dict[int, float | None] = {}
        self.failure: Unavailable | None = None

    def take_due(self, total: int) -> None:
        """A locked partition is waited for only by a request that has nothing yet, and not for long."""
        waiting, deadline = self.order, time.monotonic() + _PATIENCE
        while waiting := [each for each in waiting if self._bill.plays < total and not self._take(each, total)]:
            if self._bill.plays or time.monotonic() > deadline:
                return
            time.sleep(_NAP)

    def take_early(self, total: int) -> None:
        """Early syncs wait until no partition has a play that is due."""
        bill = self._bill
        if len(self.due_at) == len(self.order) and not bill.payer.settings.uses_probe_gradient:
            bill.allows_early, spare = True, min(pacing.spare_plays(bill.payer, bill.plays), total - bill.plays)
            total = bill.plays + spare
            for number in self.order:
                if bill.plays < total:
                    self._take(number, min(bill.plays + math.ceil(spare * self._parts[number]), total))

    def _take(self, number: int, total: int) -> bool:
        """Says whether the partition has had its turn."""
        name, limit = self._crawl.names[number], total - self._bill.plays
        try:
            answer = leases.lease_on(self._bill, self._crawl.service, name, limit, self._worker, self._readable)
        except Locked:
            return False
        except Unavailable as failure:
            self.failure, self.due_at[number] = failure, None
        else:
            self.answers.append(answer)
            self.due_at[number] = answer.next_due_at
        return True


@routed(leases.lease)
def lease(crawl: Partitions, limit: int, worker: str | None, readable: Reads = Reads.NONE) -> Leased:
    with crawl.writing() as work:
        parent = work.crawl
        parent.last_lease, parent.last_worker = parent.last_lease + 1, worker
        payer, drawn = replace(parent, bucket=replace(parent.bucket)), min(limit, pacing.plays_allowed(parent))
        pacing.spend(parent, drawn, 0, 0.0)
    bill = Bill(payer, allows_early=False)
    request = _Request(crawl, bill, worker, readable)
    try:
        request.take_due(drawn)
        request.take_early(drawn)
    finally:
        _settle(crawl, bill, parent)
    if request.failure and not request.answers:
        raise request.failure
    answers, sample_at = request.answers, pacing.next_sample_at(payer)
    unseen = [number for number in request.order if number not in request.due_at]
    due_at = _next_play_at(crawl, payer, readable, [*request.due_at.values(), sample_at], unseen)
    early_in = [each.seconds_until_early_sync for each in answers] + [sample_at and sample_at - payer.now]
    return Leased(
        [grant for each in answers for grant in each.grants],
        {number: text for each in answers for number, text in each.texts.items()},
        payer.secret,
        min((each.expires_at for each in answers), default=expiry(payer)),
        due_at,
        min((each for each in early_in if each is not None), default=None),
        leases.settings_digest(payer),
        {number: finding for each in answers for number, finding in each.findings.items()},
        {number: site for each in answers for number, site in each.sites.items()},
    )


def _settle(crawl: Partitions, bill: Bill, after_draw: Crawl) -> None:
    bill.pay()
    actual, assumed = bill.payer.bucket, after_draw.bucket
    if actual != assumed:
        with suppress(Unavailable), crawl.writing() as work:  # The plays are granted, so they must go out.
            pacing.correct(work.crawl.bucket, assumed, actual)


@routed(leases.seconds_until_due)
def seconds_until_due(crawl: Partitions, readable: Reads = Reads.NONE) -> float | None:
    parent = crawl.parent()
    numbers = [number for number, part in enumerate(Standings.of(parent).parts) if part]
    due_at = _next_play_at(crawl, parent, readable, [], numbers)
    return None if due_at is None else due_at - parent.now


def _next_play_at(
    crawl: Partitions, parent: Crawl, readable: Reads, known: Sequence[float | None], unseen: Sequence[int]
) -> float | None:
    allowed_at = pacing.next_allowed_at(parent)
    earliest = min((each for each in known if each is not None), default=math.inf)
    for number in unseen:
        if earliest <= allowed_at + _SOON:
            return allowed_at
        with suppress(Unavailable), crawl.service.reading(crawl.names[number]) as work:
            if (due_at := earliest_due(work, readable, parent)) is not None:
                earliest = min(earliest, due_at)
    return None if earliest == math.inf else max(earliest, allowed_at)


@routed(leases.extend)
def extend(crawl: Partitions, batch: Batch[str], duration: float | None) -> tuple[int, float]:
    done = [leases.extend(crawl.service, name, part, duration) for name, part in crawl.split(batch, crawl.of_lease)]
    return sum(count for count, _ in done), min(until for _, until in done)


@routed(leases.release)
def release(crawl: Partitions, batch: Batch[str]) -> int:
    return sum(leases.release(crawl.service, name, part) for name, part in crawl.split(batch, crawl.of_lease))


@routed(held_plays.check)
def check(crawl: Partitions, batch: Batch[str]) -> list[held_plays.Terms]:
    parts = crawl.split(batch, crawl.of_lease)
    return [terms for name, part in parts for terms in held_plays.check(crawl.service, name, part)]
