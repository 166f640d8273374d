"""The freshness figure of a crawl. A page that is not being kept up to date counts as stale."""

from typing import NamedTuple

from mirrorsync.queries.crawl_status import Status


class Shortfall(NamedTuple):
    """A number of pages that count as stale for the same reason."""

    pages: int
    reason: str
    filters: dict[str, str] | None
    """The query of the list of URLs that shows them."""


class Freshness(NamedTuple):
    share: float | None
    """None while there is no estimate for the pages that are kept up to date."""
    shortfalls: list[Shortfall]


def freshness(status: Status, staleness: float | None) -> Freshness:
    """Compute (1 - staleness) * (pages kept up to date) / (all pages).

    The estimate of staleness assumes that every play is fetched when it is due, so it holds only for those pages.
    """
    crawl, pages = status.crawl, status.pages
    untroubled = max(crawl.url_count - pages.failing - pages.gone - pages.overdue - pages.new, 0)
    # The count of idle pages comes from a sample, and the count of active ones is exact.
    kept_up = min(max(untroubled - status.idle_pages, 0), crawl.active_count)
    shortfalls = [
        Shortfall(pages.failing, "failing", {"state": "failing"}),
        Shortfall(pages.gone, "gone", {"state": "gone"}),
        Shortfall(pages.overdue, "overdue", {"state": "active", "order": "last_sync_at"}),
        Shortfall(pages.new, "never fetched", {"state": "new"}),
        Shortfall(untroubled - kept_up, "paused or in an outage", None),
    ]
    share = None
    if crawl.url_count and not kept_up:
        share = 0.0
    elif crawl.url_count and staleness is not None:
        share = (1 - staleness) * kept_up / crawl.url_count
    return Freshness(share, [each for each in shortfalls if each.pages])
