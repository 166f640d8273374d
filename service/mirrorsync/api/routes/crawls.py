"""Crawls, their clocks and their updates."""

from typing import Literal

from fastapi import Request, Response

from mirrorsync.api import answers, requests
from mirrorsync.api.answers import stamp
from mirrorsync.api.routing import CRAWL, ServiceOf, answer, router_for
from mirrorsync.api.values import CrawlName, Cursor, Limit
from mirrorsync.auth import tokens
from mirrorsync.background import manual_clock
from mirrorsync.crawls import lifecycle
from mirrorsync.partitions import crawl_settings, statuses
from mirrorsync.queries import crawl_status
from mirrorsync.queries.lists import update_page
from mirrorsync.units import format_time

index = router_for("reader", "crawls", filters_by_crawl=True)
reader, admin = router_for("reader", "crawls"), router_for("admin", "crawls")
routers = index, admin, reader


@index.get("/v1/crawls", response_model=answers.Crawls)
def list_crawls(request: Request, service: ServiceOf, limit: Limit = 100, cursor: Cursor = None) -> Response:
    page = statuses.page(service, limit, cursor, only=request.state.token.crawl)
    return answer(answers.Crawls(crawls=list(map(_shown, page.items)), next_cursor=page.next_cursor))


@admin.put(CRAWL, response_model=answers.Crawl, responses={201: {"model": answers.Crawl}})
def put_crawl(request: Request, service: ServiceOf, crawl: CrawlName, body: requests.CrawlSettings) -> Response:
    """Create a crawl, or replace all of its settings."""
    created = crawl_settings.put(service, crawl, body)
    shown = _shown(statuses.status(service, crawl))
    if created and (warning := tokens.warning_for_new(service, crawl, request.state.token)):
        shown["warnings"].append(warning)
        shown["warning_codes"].append("older_tokens")
    return answer(shown, 201 if created else 200)


@admin.patch(CRAWL, response_model=answers.Crawl)
def change_crawl(service: ServiceOf, crawl: CrawlName, body: requests.CrawlSettings) -> Response:
    """Change the settings given, and keep the others."""
    crawl_settings.change(service, crawl, body)
    return answer(_shown(statuses.status(service, crawl)))


@reader.get(CRAWL, response_model=answers.Crawl)
def read_crawl(service: ServiceOf, crawl: CrawlName) -> Response:
    return answer(_shown(statuses.status(service, crawl)))


@admin.delete(CRAWL, response_model=answers.Deleted)
def delete_crawl(service: ServiceOf, crawl: CrawlName, revoke_tokens: bool = False) -> Response:
    """Tokens that are limited to the crawl open the next one of its name, unless `revoke_tokens` is set."""
    if revoke_tokens:
        tokens.revoke_those_of(service, crawl)
    lifecycle.delete(service, crawl)
    return answer(answers.Deleted(deleted=True))


@admin.post(f"{CRAWL}/clock", response_model=answers.Clock)
def move_clock(service: ServiceOf, crawl: CrawlName, body: requests.ClockMove) -> Response:
    """Move a manual clock forward. An update that falls due has run by the time this answers."""
    moved = manual_clock.move_clock(service, crawl, body["now"])
    return answer(answers.Clock(now=format_time(moved.now), next_update_at=stamp(moved.next_update_at)))


@reader.get(f"{CRAWL}/updates", response_model=answers.Updates)
def list_updates(
    service: ServiceOf,
    crawl: CrawlName,
    order: Literal["oldest", "newest"] = "oldest",
    limit: Limit = 1000,
    cursor: Cursor = None,
) -> Response:
    page = update_page(service, crawl, order == "newest", limit, cursor)
    shown = [
        answers.Update(
            ran_at=format_time(each.ran_at),
            urls=each.urls,
            samples=each.samples,
            fetches=each.fetches,
            seconds=each.seconds,
            staleness=each.staleness,
            round_robin_staleness=each.round_robin_staleness,
        )
        for each in page.items
    ]
    return answer(answers.Updates(updates=shown, next_cursor=page.next_cursor))


def _shown(status: crawl_status.Status) -> answers.Crawl:
    crawl, settings = status.crawl, status.crawl.settings
    return answers.Crawl(
        name=crawl.name,
        budget=settings.budget,
        min_interval=settings.min_interval,
        max_interval=settings.max_interval,
        learner=settings.learner,
        gradient=settings.gradient,
        probe_probability=settings.epsilon,
        learning_rate=settings.learning_rate,
        update_every=settings.update_every,
        update_at=None if settings.update_at is None else answers.stamps(settings.update_at),
        max_cost=settings.max_cost,
        host_delay=settings.host_delay,
        host_concurrency=settings.host_concurrency,
        burst=crawl.burst,
        burst_is_pass=settings.burst == "pass",
        saved=status.saved,
        edits=[answers.edit_of(each) for each in status.edits],
        lease_duration=settings.lease_duration,
        retention=settings.retention,
        follow=settings.follow,
        exclude=settings.exclude,
        depth=settings.depth,
        site_folders=status.site_folders,
        max_urls=settings.max_urls,
        metadata=answers.embedded(settings.metadata),
        seed=crawl.seed,
        partitions=crawl.partitioning.partitions,
        manual_clock=stamp(crawl.started_at if crawl.manual else None),
        now=format_time(crawl.now),
        url_count=crawl.url_count,
        active_url_count=crawl.active_count,
        pages=status.pages,
        source_count=crawl.source_count,
        leases_out=crawl.leases_out,
        last_lease_at=stamp(crawl.bucket.allowance_at),
        last_worker=crawl.last_worker,
        last_report_at=stamp(crawl.last_report_at),
        next_update_at=stamp(crawl.next_update_at),
        warnings=status.warnings,
        warning_codes=[warning.code for warning in status.coded_warnings],
    )
