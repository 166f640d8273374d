"""A crawl's subscriptions, and the address of its Atom feed."""

from collections.abc import Mapping
from typing import Annotated, Any

from fastapi import Response
from pydantic import Field, TypeAdapter

from mirrorsync.api.access import may
from mirrorsync.api.problems import HttpProblem
from mirrorsync.background import deliveries
from mirrorsync.crawls import subscriptions
from mirrorsync.crawls.errors import Conflict, Invalid
from mirrorsync.dashboard import subscription_form
from mirrorsync.dashboard.page_request import NAME, PageRequest, validated
from mirrorsync.dashboard.rendering import path_of
from mirrorsync.dashboard.routing import CRAWL, LONG_FORM, PageRouter
from mirrorsync.queries import subscriptions as subscription_lists
from mirrorsync.queries.subscriptions import SubscriptionView

_EVENT: TypeAdapter[int] = TypeAdapter(Annotated[int, Field(ge=1, lt=2**53)])

pages = PageRouter()


@pages.get(f"{CRAWL}/notifications")
def notifications_page(request: PageRequest) -> Response:
    return _render_list(request, {})


@pages.post(f"{CRAWL}/notifications", limit=LONG_FORM)
def subscribe(request: PageRequest) -> Response:
    _permit_subscribing(request)
    given, errors = subscription_form.parse(request.fields, is_new=True)
    if errors:
        return _render_list(request, errors)
    try:
        name, secret = subscriptions.subscribe(request.service, request.crawl_name, given, given["name"], replace=False)
    except Invalid as refusal:
        return _render_list(request, {_receiver_field(request): f"The {refusal}"})
    except Conflict as refusal:
        is_taken = refusal.code != "too_many_subscriptions"
        advice = ' Use its "Change" to alter it, or give this one a name of its own.' * is_taken
        return _render_list(request, {"name": f"{refusal}{advice}"})
    if secret:
        return request.render("secret.html", crawl=request.crawl(), name=name, secret=secret)
    return _saved(request, name)


@pages.get(f"{CRAWL}/notifications/change", role="admin")
def subscription_page(request: PageRequest) -> Response:
    _permit_subscribing(request)
    view = _named(request)
    return _render(request, "subscription.html", subscription_form.initial_fields(view), {}, view=view)


@pages.post(f"{CRAWL}/notifications/change", limit=LONG_FORM)
def change_subscription(request: PageRequest) -> Response:
    _permit_subscribing(request)
    view, (given, errors) = _named(request), subscription_form.parse(request.fields, is_new=False)
    if not errors:
        try:
            subscriptions.change(request.service, request.crawl_name, view.name, given)
            return _saved(request, view.name)
        except Invalid as refusal:
            errors = {_receiver_field(request): f"The {refusal}"}
    return _render(request, "subscription.html", request.fields, errors, view=view)


@pages.post(f"{CRAWL}/notifications/test")
def send_test(request: PageRequest) -> Response:
    name = validated(NAME, request.fields.get("name"), "name")
    try:
        deliveries.send_test(request.service, request.crawl_name, name)
    except Conflict:
        return request.redirect(path_of(request.crawl_name, "notifications", failed=name))
    return request.redirect_to_crawl(f"The receiver of {name} accepted a test message.", "notifications")


@pages.post(f"{CRAWL}/notifications/skip")
def skip_event(request: PageRequest) -> Response:
    name, event = _named(request).name, validated(_EVENT, request.fields.get("event"), "event")
    subscriptions.skip_event(request.service, request.crawl_name, name, event)
    return request.redirect_to_crawl(f"Event {event} is skipped, and the later ones go out.", "notifications")


@pages.get(f"{CRAWL}/notifications/remove", role="admin")
def subscription_removal_page(request: PageRequest) -> Response:
    return request.render("remove_subscription.html", crawl=request.crawl(), view=_named(request))


@pages.post(f"{CRAWL}/notifications/remove")
def unsubscribe(request: PageRequest) -> Response:
    name = _named(request).name
    subscriptions.unsubscribe(request.service, request.crawl_name, name)
    return request.redirect_to_crawl(f"The subscription {name} is removed.", "notifications")


def _named(request: PageRequest) -> SubscriptionView:
    name = validated(NAME, request.query.get("name"), "name")
    return subscription_lists.one(request.service, request.crawl_name, name)


def _may_subscribe(request: PageRequest) -> bool:
    return request.token is not None and may(request.token, "admin", None)


def _permit_subscribing(request: PageRequest) -> None:
    if not _may_subscribe(request):
        raise HttpProblem(403, "forbidden", "Only an admin of the whole service may add or change a subscription.")


def _receiver_field(request: PageRequest) -> str:
    return "mail_server" if "mail_server" in request.fields else "receiver"


def _saved(request: PageRequest, name: str) -> Response:
    return request.redirect_to_crawl(f"The subscription {name} is saved. Send it a test.", "notifications")


def _render_list(request: PageRequest, errors: Mapping[str, str]) -> Response:
    return _render(
        request,
        "notifications.html",
        request.fields,
        errors,
        subscriptions=subscription_lists.page(request.service, request.crawl_name).items,
        may_subscribe=_may_subscribe(request),
        real_now=request.service.now(),
    )


def _render(
    request: PageRequest, template: str, fields: Mapping[str, str], errors: Mapping[str, str], **content: Any
) -> Response:
    return request.render(
        template,
        422 if errors else 200,
        crawl=request.crawl(),
        kinds=subscription_form.KINDS,
        security=subscription_form.SECURITY,
        fields={**fields, **subscription_form.SECRETS},
        lost=next((name for name in subscription_form.SECRETS if fields.get(name)), None),
        errors=errors,
        **content,
    )
