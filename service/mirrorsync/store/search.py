"""Finding URLs by state, host or text, in a chosen order.

No index serves a search or a sort, since each would slow every lease and report. They read the crawl once, in bulk.
Filters and orders combine in too many ways to write each statement out, so SQLAlchemy composes them.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from string import punctuation
from typing import Any, Literal, TypeAlias
from unicodedata import normalize
from urllib.parse import quote

from sqlalchemy import (
    ColumnElement,
    Select,
    and_,
    case,
    func,
    not_,
    or_,
    select,
)

from mirrorsync.addresses import BadUrl, normalise
from mirrorsync.scheduling.state import Availability, UrlState
from mirrorsync.store import tables
from mirrorsync.store.database import Row, Transaction

UrlOrder: TypeAlias = Literal[
    "added",
    "rate",
    "-rate",
    "importance",
    "-importance",
    "last_sync_at",
    "-last_sync_at",
    "last_change_at",
    "-last_change_at",
]

_FIRST = 4_000
_FEW = 20_000
"""So many URLs are quicker to look up one by one than to join in bulk."""

_SCHEDULE, _URL = tables.schedules.c, tables.urls.c
_SORTS: dict[str, ColumnElement[Any]] = {
    "last_change_at": func.coalesce(_SCHEDULE.last_change_at, 0),
    "importance": _SCHEDULE.importance,
    "last_sync_at": func.coalesce(_SCHEDULE.last_sync_at, 0),
}


@dataclass(frozen=True)
class UrlFilter:
    state: UrlState | None = None
    host_id: int | None = None
    search: str | None = None
    order: UrlOrder = "added"

    @property
    def is_by_address(self) -> bool:
        return self.host_id is not None or self.search is not None


def matching(
    transaction: Transaction, crawl_id: int, wanted: UrlFilter, after: Sequence[float] | None, limit: int
) -> list[Row]:
    """Finds a page of URLs, as pairs of sort value and id. `after` is the last pair of the page before."""
    in_order, addresses = _in_order(transaction, crawl_id, wanted, after), _addresses(transaction, crawl_id, wanted)
    run = transaction.connection.execute
    if wanted.order != "added" or wanted.search is not None:
        transaction.allow_scans()
    if wanted.is_by_address and (wanted.order != "added" or wanted.state is not None):
        # Joining all of both tables is slow. Either few addresses fit, or enough of the first in order are likely to.
        if len(few := run(addresses.limit(_FEW)).scalars().all()) < _FEW:
            return sorted(transaction.look_up(in_order.order_by(None), _SCHEDULE.id, few))[:limit]
        if wanted.search is None:  # A schedule names its host, so only a search needs the addresses.
            return [tuple(row) for row in run(in_order.limit(limit))]
        first = [tuple(row) for row in run(in_order.limit(_FIRST + limit))]
        fitting = {row[0] for row in transaction.look_up(addresses, _URL.id, [row[1] for row in first])}
        if len(fitting) >= limit or len(first) < _FIRST + limit:
            return [row for row in first if row[1] in fitting][:limit]
        in_order = in_order.where(_SCHEDULE.id.in_(addresses))
    elif wanted.is_by_address:
        later = addresses.where(_URL.id > int(after[1] if after else 0)).order_by(_URL.id).limit(limit)
        return [(url_id, url_id) for url_id in run(later).scalars()]
    return [tuple(row) for row in run(in_order.limit(limit))]


def _addresses(transaction: Transaction, crawl_id: int, wanted: UrlFilter) -> Select[int]:
    query = select(_URL.id).where(_URL.crawl_id == crawl_id, _URL.alias_of.is_(None))
    if wanted.host_id is not None:
        query = query.where(_URL.host_id == wanted.host_id)
    if wanted.search is not None:
        text = transaction.ignoring_case(_URL.url)  # Stored URLs are ASCII.
        query = query.where(or_(*(text.contains(each, autoescape=True) for each in _spellings(wanted.search))))
    return query


def _spellings(search: str) -> list[str]:
    """How the text may stand in a stored URL: "café" is caf%c3%a9 in a path, and xn--caf-dma in a host."""
    if search.isascii() and " " not in search:
        return [search.lower()]
    cases = {search, search.lower(), search.title(), search.upper()}
    found = {quote(normalize(form, case), punctuation, errors="replace") for case in cases for form in ("NFC", "NFD")}
    with suppress(BadUrl):
        scheme, _, rest = search.rpartition("://")
        found.add(normalise(f"{scheme or 'https'}://{rest}").partition("://")[2].removesuffix("/"))
    return sorted({each.lower() for each in found})


def _in_order(
    transaction: Transaction, crawl_id: int, wanted: UrlFilter, after: Sequence[float] | None
) -> Select[Any, int]:
    ids, field = _SCHEDULE.id, wanted.order.lstrip("-")
    value = _rate(transaction, crawl_id) if field == "rate" else _SORTS.get(field)
    if value is not None and wanted.order.startswith("-"):
        value = -value
    query = select(ids if value is None else value, ids).where(_SCHEDULE.crawl_id == crawl_id)
    query = query.where(_SCHEDULE.availability != Availability.MOVED.value)
    query = query.order_by(ids) if value is None else query.order_by(value, ids)
    if wanted.host_id is not None:
        query = query.where(_SCHEDULE.host_id == wanted.host_id)
    if after is not None:
        later = ids > int(after[1])
        query = query.where(later if value is None else or_(value > after[0], and_(value == after[0], later)))
    return query if wanted.state is None else query.where(_in_state(wanted.state))


def _rate(transaction: Transaction, crawl_id: int) -> ColumnElement[Any]:
    """In the order of the rates: the share, or 0 for a URL that draws nothing from the budget."""
    host, has_none = tables.hosts.c, or_(_SCHEDULE.paused, _SCHEDULE.availability > 0)
    idle = select(host.id).where(host.crawl_id == crawl_id, or_(host.paused, host.outage_since.is_not(None)))
    if transaction.connection.scalar(idle.limit(1)) is not None:
        has_none = or_(has_none, _SCHEDULE.host_id.in_(idle))
    return case((has_none, 0.0), else_=_SCHEDULE.share)


def _in_state(state: UrlState) -> ColumnElement[bool]:
    """The same cases as `Schedule.state`."""
    schedule = _SCHEDULE
    gone = schedule.availability == Availability.GONE.value
    active = and_(not_(schedule.paused), not_(gone))
    return {
        "paused": and_(schedule.paused),
        "gone": and_(not_(schedule.paused), gone),
        "failing": and_(active, schedule.failures > 0),
        "new": and_(active, schedule.failures == 0, schedule.last_sync_at.is_(None)),
        "active": and_(active, schedule.failures == 0, schedule.last_sync_at.is_not(None)),
    }[state]
