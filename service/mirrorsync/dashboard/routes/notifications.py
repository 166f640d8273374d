"""A crawl's subscriptions, and the address of its Atom feed."""

from typing import get_args

from fastapi import Response
from pydantic import TypeAdapter, ValidationError

from mirrorsync.api import requests
from mirrorsync.api.access import may
from mirrorsync.api.problems import HttpProblem
from mirrorsync.background import deliveries
from mirrorsync.crawls import subscriptions
from mirrorsync.crawls.errors import Conflict, Invalid
from mirrorsync.dashboard import form_values, settings_form
from mirrorsync.dashboard.page_request import NAME, PageRequest, validated
from mirrorsync.dashboard.routing import CRAWL, LONG_FORM, PageRouter
from mirrorsync.queries import subscriptions as subscription_lists
from mirrorsync.scheduling.state import EventKind

_KINDS = get_args(EventKind)
_NEW_SUBSCRIPTION = TypeAdapter(requests.NewSubscription)

pages = PageRouter()


@pages.get(f"{CRAWL}/notifications")
def notifications_page(request: PageRequest) -> Response:
    return _render(request, {}, {})


@pages.post(f"{CRAWL}/notifications", limit=LONG_FORM)
def subscribe(request: PageRequest) -> Response:
    if not _may_subscribe(request):
        raise HttpProblem(403, "forbidden", "Only an admin of the whole service may name a receiver.")
    fields = request.fields
    kinds, patterns = [kind for kind in _KINDS if kind in fields], form_values.lines(fields.get("patterns", ""))
    receiver, name = fields.get("receiver", "").strip(), fields.get("name", "").strip() or None
    try:
        _NEW_SUBSCRIPTION.validate_python({"receiver": receiver, "name": name, "patterns": patterns})
    except ValidationError as error:
        return _render(request, fields, settings_form.field_errors(error))
    if problem := settings_form.pattern_problem(patterns):
        return _render(request, fields, {"patterns": problem})
    try:
        name, secret = subscriptions.subscribe(request.service, request.crawl_name, receiver, kinds, patterns, name)
    except (Invalid, Conflict) as refusal:
        return _render(request, fields, {"receiver": str(refusal)})
    if secret:
        # A redirect would have to carry the secret in a cookie or an address.
        return request.render("secret.html", crawl=request.crawl(), name=name, secret=secret)
    return request.redirect_to_crawl(f"The subscription {name} is saved.", "notifications")


@pages.post(f"{CRAWL}/notifications/test")
def send_test(request: PageRequest) -> Response:
    name = validated(NAME, request.fields.get("name"), "name")
    try:
        deliveries.send_test(request.service, request.crawl_name, name)
    except Conflict as refusal:
        return request.render("test_failed.html", 409, crawl=request.crawl(), name=name, reason=str(refusal))
    return request.redirect_to_crawl(f"The receiver of {name} accepted a test message.", "notifications")


@pages.get(f"{CRAWL}/notifications/remove", role="admin")
def subscription_removal_page(request: PageRequest) -> Response:
    name = validated(NAME, request.query.get("name"), "name")
    view = subscription_lists.one(request.service, request.crawl_name, name)
    return request.render("remove_subscription.html", crawl=request.crawl(), view=view)


@pages.post(f"{CRAWL}/notifications/remove")
def unsubscribe(request: PageRequest) -> Response:
    name = validated(NAME, request.query.get("name"), "name")
    subscriptions.unsubscribe(request.service, request.crawl_name, name)
    return request.redirect_to_crawl(f"The subscription {name} is removed.", "notifications")


def _may_subscribe(request: PageRequest) -> bool:
    return request.token is not None and may(request.token, "admin", None)


def _render(request: PageRequest, fields: dict[str, str], errors: dict[str, str]) -> Response:
    """Render the page. The receiver's field is left empty, since its address often holds a password."""
    return request.render(
        "notifications.html",
        422 if errors else 200,
        crawl=request.crawl(),
        subscriptions=subscription_lists.page(request.service, request.crawl_name).items,
        may_subscribe=_may_subscribe(request),
        kinds=_KINDS,
        real_now=request.service.now(),
        fields=fields | {"receiver": ""},
        errors=errors,
    )
