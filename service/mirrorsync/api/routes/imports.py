"""Importing the fetches that an old crawler made."""

from dataclasses import asdict
from typing import Annotated, Required

from fastapi import Response
from pydantic import Field, with_config
from typing_extensions import TypedDict

from mirrorsync.api import answers, requests
from mirrorsync.api.routing import CRAWL, ServiceOf, answer, router_for
from mirrorsync.api.values import MAX_ITEMS, Address, CrawlName, Flag, Label, Time
from mirrorsync.background import refit
from mirrorsync.crawls.errors import Invalid
from mirrorsync.partitions import changes

admin = router_for("admin", "imports")
routers = (admin,)

_MAX_FETCHES = 100_000
_A_LIST = Field(max_length=MAX_ITEMS)
_EXAMPLE = {"url": "https://example.org/news", "fetched_at": [1735689600, 1736294400], "hash": ["9f2c", "71be"]}


@with_config(requests.closed())
class UrlHistory(TypedDict, total=False):
    """All fetches of one URL, in any order. Each list has an entry for each fetch, and null where it is not known."""

    url: Required[Address]
    fetched_at: Required[Annotated[list[Time], _A_LIST]]
    hash: Annotated[list[Label | None], _A_LIST] | None
    changed: Annotated[list[Flag | None], _A_LIST] | None
    status: Annotated[list[Annotated[int, Field(strict=True, ge=0, le=999)] | None], _A_LIST] | None


@with_config(requests.closed({"urls": [_EXAMPLE]}))
class Histories(TypedDict, total=False):
    """With `known_only`, a URL that the crawl lacks is left out."""

    urls: Required[Annotated[list[Annotated[UrlHistory, requests.set_aside("item")]], _A_LIST]]
    known_only: Flag | None


@with_config(requests.closed({}))
class ImportEnd(TypedDict, total=False):
    cursor: Label | None


class Imported(answers.Added):
    left_out: int
    fetches: int
    failures: int
    samples: int
    changes: int
    duplicate: int
    noisy: int
    noisy_urls: list[str]


class Refitted(answers.Paged):
    urls: int


@admin.post(f"{CRAWL}/imports", response_model=Imported)
def import_fetches(service: ServiceOf, crawl: CrawlName, body: Histories) -> Response:
    """Past fetches count once, however often they are sent. They make no events, and spend no budget."""
    batch = requests.batch_of(body["urls"])
    if sum(len(item["fetched_at"]) for item in batch.items.values()) > _MAX_FETCHES:
        raise Invalid("urls", f"hold over {_MAX_FETCHES:,} fetches; split them into several requests")
    taken = changes.import_fetches(service, crawl, batch, bool(body.get("known_only")))
    return answer({**asdict(taken), "rejected": answers.rejections(batch)})


@admin.post(f"{CRAWL}/imports/finish", response_model=Refitted)
def finish_import(service: ServiceOf, crawl: CrawlName, body: ImportEnd) -> Response:
    """Sets the rates by all that was imported. Send it again with each `next_cursor`, until that is null."""
    urls, next_cursor = refit.next_part(service, crawl, body.get("cursor"))
    return answer(Refitted(urls=urls, next_cursor=next_cursor))
