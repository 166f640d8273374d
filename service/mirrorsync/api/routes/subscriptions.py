"""Subscriptions, which send a crawl's events to webhooks, chat and mail."""

from typing import Any

from fastapi import Request, Response

from mirrorsync.api import answers, requests
from mirrorsync.api.access import may, permit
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
    given: Any = body
    name, secret = subscriptions.subscribe(service, crawl, given, body.get("name"), body.get("secret"))
    shown = _shown(subscription_queries.one(service, crawl, name), is_for_admin=True)
    response = answer(answers.SubscriptionWithSecret(**shown, secret=secret))
    response.headers["Cache-Control"] = "no-store"
    return response


@reader.get(f"{CRAWL}/subscriptions", response_model=answers.Subscriptions)
def list_subscriptions(
    request: Request, service: ServiceOf, crawl: CrawlName, limit: Limit = 1000, cursor: Cursor = None
) -> Response:
    page = subscription_queries.page(service, crawl, limit, cursor)
    shown = [_shown(view, may(request.state.token, "admin", crawl)) for view in page.items]
    return answer(answers.Subscriptions(subscriptions=shown, next_cursor=page.next_cursor))


@admin.patch(f"{CRAWL}/subscriptions/{{name}}", response_model=answers.Subscription)
def change_subscription(
    request: Request, service: ServiceOf, crawl: CrawlName, name: Label, body: requests.SubscriptionChange
) -> Response:
    """Changes the fields given, and keeps the others. Needs an admin of the whole service."""
    permit(request.state.token, "admin", None)
    given: Any = body
    subscriptions.change(service, crawl, name, given)
    return answer(_shown(subscription_queries.one(service, crawl, name), is_for_admin=True))


@admin.post(f"{CRAWL}/subscriptions/{{name}}/skip", response_model=answers.Subscription)
def skip_event(service: ServiceOf, crawl: CrawlName, name: Label, body: requests.EventToSkip) -> Response:
    """Lets a webhook go on without its `refused_event`. For any other event the answer is 409."""
    subscriptions.skip_event(service, crawl, name, body["event"])
    return answer(_shown(subscription_queries.one(service, crawl, name), is_for_admin=True))


@admin.delete(f"{CRAWL}/subscriptions/{{name}}", response_model=answers.Deleted)
def unsubscribe(service: ServiceOf, crawl: CrawlName, name: Label) -> Response:
    subscriptions.unsubscribe(service, crawl, name)
    return answer(answers.Deleted(deleted=True))


@admin.post(f"{CRAWL}/subscriptions/{{name}}/test", response_model=answers.Delivered)
def test_subscription(service: ServiceOf, crawl: CrawlName, name: Label) -> Response:
    """Sends a message with no events now. If the receiver does not take it, the answer is 409 with the reason."""
    deliveries.send_test(service, crawl, name)
    return answer(answers.Delivered(delivered=True))


def _shown(view: SubscriptionView, is_for_admin: bool) -> answers.Subscription:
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
        "destination": view.destination if is_for_admin else None,
        "alert_after": view.alert_after,
        "refused_event": view.refused_event,
        "note": view.note,
        "noted_at": stamp(view.noted_at),
    }
