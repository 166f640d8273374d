"""What the fitted curves say, about a crawl and about one URL."""

from typing import Annotated

from fastapi import Query, Response

from mirrorsync.api.routing import CRAWL, ServiceOf, answer, router_for
from mirrorsync.api.values import Address, CrawlName, Rate
from mirrorsync.partitions import lists, statuses
from mirrorsync.queries.explanation import Explanation
from mirrorsync.queries.forecast import Forecast

reader = router_for("reader", "estimates")
routers = (reader,)


@reader.get(f"{CRAWL}/forecast", response_model=Forecast)
def read_forecast(
    service: ServiceOf,
    crawl: CrawlName,
    budget: Annotated[Rate | None, Query(description="The one budget for the curve to hold.")] = None,
    freshness: Annotated[float | None, Query(gt=0, lt=1, description="Seek the budget that gives this.")] = None,
) -> Response:
    """Staleness is the mean cost, weighted by importance, as a part of `max_cost`. Freshness is 1 less that."""
    return answer(statuses.forecast(service, crawl, budget, freshness))


@reader.get(f"{CRAWL}/explanation", response_model=Explanation)
def explain_url(service: ServiceOf, crawl: CrawlName, url: Address) -> Response:
    """A URL's estimated cost by age, with a 90% band, and what holds its rate where it is."""
    return answer(lists.explain(service, crawl, url))
