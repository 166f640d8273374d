"""The two ways to get work: the plan, and leases."""

import asyncio
import math
import time
from typing import Annotated, NamedTuple

from fastapi import Query, Request, Response
from starlette.concurrency import run_in_threadpool

from mirrorsync.api import answers, requests
from mirrorsync.api.answers import embedded, rejections, stamps
from mirrorsync.api.requests import batch_of
from mirrorsync.api.routing import CRAWL, ServiceOf, answer, router_for
from mirrorsync.api.values import Address, CrawlName, Cursor, Limit, Time
from mirrorsync.crawls.plays.granting import Reads
from mirrorsync.crawls.plays.leases import Leased
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.signing import write_lease
from mirrorsync.partitions import leases, lists
from mirrorsync.scheduling.leases import MODES
from mirrorsync.scheduling.sources import Source
from mirrorsync.units import format_time

_LONGEST_NAP = 0.25


class _Question(NamedTuple):
    """The arguments of `leases.seconds_until_due`."""

    service: Service
    crawl: str
    reads: Reads


_answers: dict[_Question, asyncio.Future[float | None]] = {}

reader, worker = router_for("reader", "plays"), router_for("worker", "plays")
routers = reader, worker


@reader.get(f"{CRAWL}/schedule", response_model=answers.Plan)
def read_plan(
    service: ServiceOf,
    crawl: CrawlName,
    until: Annotated[Time | None, Query(description="By default, the next update.")] = None,
    url: Address | None = None,
    limit: Limit = 1000,
    cursor: Cursor = None,
) -> Response:
    """Every play that is due before `until`. `limit` counts URLs. Reading changes nothing."""
    page = lists.read_plan(service, crawl, until, url, limit, cursor)
    plays: list[answers.Play] = [
        {"url": address, "mode": MODES[is_probe], "due_at": due_at}
        for (_, address, is_probe), due_at in zip(page.plays, stamps([play[0] for play in page.plays]), strict=True)
    ]
    return answer(answers.Plan(plays=plays, until=format_time(page.until), next_cursor=page.next_cursor))


@worker.post(f"{CRAWL}/leases", response_model=answers.Leased)
async def lease(request: Request, service: ServiceOf, crawl: CrawlName, body: requests.LeaseRequest) -> Response:
    """Plays that are due now, within the budget and the hosts' limits. Each goes to one worker."""
    deadline = time.monotonic() + (body.get("wait") or 0)
    reads = Reads.NONE if not body.get("sources") else Reads.SITES if body.get("sites") else Reads.LISTS
    while True:
        leased = await run_in_threadpool(leases.lease, service, crawl, body["limit"], body.get("worker"), reads)
        early_sync_at = time.monotonic() + max(leased.seconds_until_early_sync or math.inf, _LONGEST_NAP)
        question = _Question(service, crawl, reads)
        if leased.grants or not await _something_falls_due(request, question, early_sync_at, deadline):
            return answer(_shown(leased))


@worker.post(f"{CRAWL}/leases/extend", response_model=answers.Extended)
def extend_leases(service: ServiceOf, crawl: CrawlName, body: requests.Extension) -> Response:
    """Hold plays for `duration` from now, which is the crawl's `lease_duration` by default."""
    batch = batch_of(body["leases"])
    extended, expires_at = leases.extend(service, crawl, batch, body.get("duration"))
    return answer(answers.Extended(extended=extended, expires_at=format_time(expires_at), rejected=rejections(batch)))


@worker.post(f"{CRAWL}/leases/check", response_model=answers.Checked)
def check_leases(service: ServiceOf, crawl: CrawlName, body: requests.Leases) -> Response:
    """The plays that are still wanted, as they stand now. One that has been paused is rejected. Nothing is changed."""
    batch = batch_of(body["leases"])
    plays = [
        answers.Terms(lease=lease, host_delay=host_delay, metadata=embedded(metadata))
        for lease, host_delay, metadata in leases.check(service, crawl, batch)
    ]
    return answer(answers.Checked(plays=plays, rejected=rejections(batch)))


@worker.post(f"{CRAWL}/leases/release", response_model=answers.Released)
def release_leases(service: ServiceOf, crawl: CrawlName, body: requests.Leases) -> Response:
    """Give plays back unfetched. They are due again at once."""
    batch = batch_of(body["leases"])
    return answer(answers.Released(released=leases.release(service, crawl, batch), rejected=rejections(batch)))


async def _something_falls_due(request: Request, question: _Question, early_sync_at: float, deadline: float) -> bool:
    """Wait until a play is due. This asks the database, since another replica may add a URL or free a host."""
    while (left := deadline - time.monotonic()) > 0 and not question.service.stopping.is_set():
        due_in = await _seconds_until_due(question)
        await asyncio.sleep(max(min(left, _LONGEST_NAP, _LONGEST_NAP if due_in is None else due_in), 0.002))
        if await request.is_disconnected():
            return False
        if (due_in is not None and due_in <= 0) or time.monotonic() >= early_sync_at:
            return True
    return False


async def _seconds_until_due(question: _Question) -> float | None:
    """However many workers wait on a crawl, one question at a time goes to the database."""
    if (awaited := _answers.get(question)) is None:
        awaited = _answers[question] = asyncio.ensure_future(run_in_threadpool(leases.seconds_until_due, *question))
        awaited.add_done_callback(lambda _: _answers.pop(question))
    return await asyncio.shield(awaited)


def _shown(leased: Leased) -> answers.Leased:
    expires_at, due_times = format_time(leased.expires_at), stamps([grant.due_at for grant in leased.grants])
    plays: list[answers.LeasedPlay] = []
    for (granted, subject, _, host_delay), due_at in zip(leased.grants, due_times, strict=True):
        if isinstance(subject, Source):
            url, metadata, fingerprint, memo = subject.url, None, None, None
        else:
            (url, metadata, _), fingerprint, memo = leased.texts[granted.number], subject.fingerprint, subject.memo
        plays.append(
            {
                "url": url,
                "mode": MODES[granted.mode],
                "due_at": due_at,
                "lease": write_lease(granted, leased.secret),
                "expires_at": expires_at,
                "etag": subject.etag,
                "last_modified": subject.last_modified,
                "fingerprint": fingerprint,
                "memo": memo,
                "metadata": embedded(metadata),
                "host_delay": host_delay,
            }
        )
        if isinstance(subject, Source) and subject.is_site:
            site = leased.sites.get(granted.number)
            plays[-1]["site"] = {"folder": site.folder if site else None, "home": site.home if site else None}
        elif not isinstance(subject, Source) and (finding := leased.findings.get(granted.number)):
            is_linked, twin, is_merged = finding
            plays[-1]["found"] = {"by": "link" if is_linked else "source", "twin": twin, "is_merged": is_merged}
    shown: answers.Leased = {"plays": plays, "next_due_at": answers.stamp(leased.next_due_at)}
    if plays:
        shown["settings_digest"] = leased.settings_digest
    return shown
