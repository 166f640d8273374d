"""What fetches found: reporting it, and reading it back."""

from typing import Literal

from fastapi import Response

from mirrorsync.api import answers, requests
from mirrorsync.api.answers import MODES, embedded, rejections
from mirrorsync.api.routing import CRAWL, ServiceOf, answer, router_for
from mirrorsync.api.values import Address, CrawlName, Cursor, Limit
from mirrorsync.crawls import reports
from mirrorsync.queries import lists
from mirrorsync.units import format_time

reader, worker = router_for("reader", "observations"), router_for("worker", "observations")
routers = worker, reader


@worker.post(f"{CRAWL}/observations", response_model=answers.Reported)
def report(service: ServiceOf, crawl: CrawlName, body: requests.Reports) -> Response:
    """Items count in time order, and once, however often they are sent."""
    batch = requests.batch_of(body["observations"])
    accepted, duplicate = reports.report(service, crawl, batch)
    return answer(answers.Reported(accepted=accepted, duplicate=duplicate, rejected=rejections(batch)))


@reader.get(f"{CRAWL}/observations", response_model=answers.Observations)
def list_observations(
    service: ServiceOf,
    crawl: CrawlName,
    url: Address | None = None,
    order: Literal["oldest", "newest"] = "oldest",
    limit: Limit = 1000,
    cursor: Cursor = None,
) -> Response:
    page = lists.fetch_page(service, crawl, url, order == "newest", limit, cursor)
    shown: list[answers.Observation] = [
        {
            "url": each.url.url,
            "mode": MODES[each.sample.is_probe],
            "observed_at": format_time(each.sample.observed_at),
            "cost": each.sample.cost,
            "age": each.sample.age,
            "failed": bool(each.sample.failed),
            "status": each.sample.status,
            "error": each.sample.error,
        }
        for each in page.items
    ]
    return answer(answers.Observations(observations=shown, next_cursor=page.next_cursor))


@reader.get(f"{CRAWL}/changes", response_model=answers.Changes)
def list_changes(service: ServiceOf, crawl: CrawlName, limit: Limit = 1000, cursor: Cursor = None) -> Response:
    """The syncs that found a change. Come back with `resume_cursor` as `cursor`, and none is missed."""
    page, resume_cursor = lists.change_feed(service, crawl, limit, cursor)
    shown: list[answers.Change] = [
        {
            "url": each.url.url,
            "observed_at": format_time(each.sample.observed_at),
            "cost": each.sample.cost,
            "metadata": embedded(each.url.metadata),
        }
        for each in page.items
    ]
    return answer(answers.Changes(changes=shown, next_cursor=page.next_cursor, resume_cursor=resume_cursor))
