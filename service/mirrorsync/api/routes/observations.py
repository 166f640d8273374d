"""What fetches found: reporting it, and reading it back."""

from typing import Literal

from fastapi import Response

from mirrorsync.api import answers, requests
from mirrorsync.api.answers import rejections
from mirrorsync.api.routing import CRAWL, ServiceOf, answer, router_for
from mirrorsync.api.values import Address, CrawlName, Cursor, Limit
from mirrorsync.partitions import lists, reports
from mirrorsync.scheduling.leases import MODES
from mirrorsync.units import format_time

reader, worker = router_for("reader", "observations"), router_for("worker", "observations")
routers = worker, reader


@worker.post(f"{CRAWL}/observations", response_model=answers.Reported)
def report(service: ServiceOf, crawl: CrawlName, body: requests.NewObservations) -> Response:
    """Items count in time order, and once, however often they are sent."""
    batch = requests.batch_of(body["observations"])
    accepted, duplicate, added = reports.report(service, crawl, batch)
    return answer(answers.Reported(accepted=accepted, duplicate=duplicate, added=added, rejected=rejections(batch)))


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
            "mode": MODES[each.observation.is_probe],
            "observed_at": format_time(each.observation.observed_at),
            "cost": each.observation.cost,
            "age": each.observation.age,
            "failed": bool(each.observation.failed),
            "status": each.observation.status,
            "error": each.observation.error,
        }
        for each in page.items
    ]
    return answer(answers.Observations(observations=shown, next_cursor=page.next_cursor))
