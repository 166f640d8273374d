"""Subscriptions, which send a crawl's events to webhooks, chat and mail."""

from fastapi import Request, Response

from mirrorsync.api import answers, requests
from mirrorsync.api.access import permit
from mirrorsync.api.answers import stamp
from mirrorsync.api.routing import CRAWL, ServiceOf, answer, router_for
from mirrorsync.api.values import CrawlName, Cursor, Label, Limit
from mirrorsync.background import deliveries
from mirrorsync.crawls import subscriptions
from mirrorsync.queries import subscriptions as subscription_queries
from mirrorsync.queries.subscriptions import SubscriptionView
from mirrorsync.units import format_time

reader, admin = (router_for(role, "subscriptions") for role in ("reader", "admin"))
routers = admin, reader


@admin.post(f"{CRAWL}/subscriptions", response_model=answers.SubscriptionWithSecret)
def subscribe(request: Request, service: ServiceOf, crawl: CrawlName, body: requests.NewSubscription) -> Response:
    """Needs an admin of the whole service. A secret that is made for a webhook is shown this once."""
    permit(request.state.token, "admin", None)
    kinds, patterns = body.get("kinds") or (), body.get("patterns") or ()
    name, secret = subscriptions.subscribe(
        service, crawl, body["receiver"], kinds, patterns, body.get("name"), body.get("secret")
    )
    shown = _shown(subscription_queries.one(service, crawl, name))
    response = answer(answers.SubscriptionWithSecret(**shown, secret=secret))
    response.headers["Cache-Control"] = "no-store"
    return response


@reader.get(f"{CRAWL}/subscriptions", response_model=answers.Subscriptions)
def list_subscriptions(service: ServiceOf, crawl: CrawlName, limit: Limit = 1000, cursor: Cursor = None) -> Response:
    page = subscription_queries.page(service, crawl, limit, cursor)
    return answer(answers.Subscriptions(subscriptions=list(map(_shown, page.items)), next_cursor=page.next_cursor))


@admin.delete(f"{CRAWL}/subscriptions/{{name}}", response_model=answers.Deleted)
def unsubscribe(service: ServiceOf, crawl: CrawlName, name: Label) -> Response:
    subscriptions.unsubscribe(service, crawl, name)
    return answer(answers.Deleted(deleted=True))


@admin.post(f"{CRAWL}/subscriptions/{{name}}/test", response_model=answers.Delivered)
def test_subscription(service: ServiceOf, crawl: CrawlName, name: Label) -> Response:
    """Sends a message with no events now. If the receiver does not take it, the answer is 409 with the reason."""
    deliveries.send_test(service, crawl, name)
    return answer(answers.Delivered(delivered=True))


def _shown(view: SubscriptionView) -> answers.Subscription:
    return {
        "name": view.name,
        "receiver": view.receiver,
        "kinds": view.kinds,
        "patterns": view.patterns,
        "created_at": format_time(view.created_at),
        "pending": view.pending,
        "last_sent_at": stamp(view.last_sent_at),
        "error": view.error,
        "failing_since": stamp(view.failing_since),
        "retry_at": stamp(view.retry_at),
        "missed_at": stamp(view.missed_at),
    }
