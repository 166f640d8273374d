"""What is special to sites and links: where a site is, what was left out, and fetching everything now."""

from fastapi import Response

from mirrorsync.api import answers, requests
from mirrorsync.api.routing import CRAWL, ServiceOf, answer, router_for
from mirrorsync.api.values import CrawlName, Limit
from mirrorsync.partitions import changes, lists, reports
from mirrorsync.sites.scope import Landing

reader, worker, admin = (router_for(role, "sources") for role in ("reader", "worker", "admin"))
routers = admin, reader, worker


@worker.post(f"{CRAWL}/listings/site", response_model=answers.Located)
def locate_site(service: ServiceOf, crawl: CrawlName, body: requests.SiteLanding) -> Response:
    """Say where the read of a site has led. If that is not accepted, list nothing and report the status 304."""
    landing = Landing(body["folder"], body["start"], body["is_permanent"])
    return answer(answers.Located(is_accepted=reports.locate_site(service, crawl, body["lease"], landing)))


@reader.get(f"{CRAWL}/left-out", response_model=answers.LeftOutGroups)
def list_left_out(service: ServiceOf, crawl: CrawlName, limit: Limit = 1000) -> Response:
    """The addresses that links and sites' sitemaps led to and that are not watched, with what would change that.

    `limit` is the most examples for each reason.
    """
    groups = [
        answers.LeftOut(reason=group.reason, count=group.size, examples=group.examples, message=group.message)
        for group in lists.left_out_groups(service, crawl, limit)
    ]
    return answer(answers.LeftOutGroups(left_out=groups, next_cursor=None))


@admin.post(f"{CRAWL}/sync", response_model=answers.Requested)
def sync_everything(service: ServiceOf, crawl: CrawlName) -> Response:
    """Make every URL and every source due now. Their fetches come on top of the budget."""
    return answer(answers.Requested(requested=changes.sync_everything(service, crawl)))
