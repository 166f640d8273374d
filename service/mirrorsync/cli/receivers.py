"""What `watch` and `notify` share: the flag for alerts, and subscribing the receivers that a person names."""

from collections.abc import Sequence
from typing import Annotated

import typer

from mirrorsync.cli.options.common import parsed
from mirrorsync.cli.output import safe, say
from mirrorsync.client import Client
from mirrorsync.client.shapes import Subscription, SubscriptionChanges
from mirrorsync.receivers.alerts import DEFAULT_ALERT_AFTER, NO_ALERTS
from mirrorsync.receivers.pasted import receiver_of
from mirrorsync.receivers.webhooks import is_webhook
from mirrorsync.units import parse_duration, say_duration

AlertAfter = Annotated[
    str | None,
    typer.Option(metavar="DURATION", help="Tell of a page, host or source that has failed for so long, or off."),
]


def alert_change(flag: str | None) -> SubscriptionChanges:
    if flag is None:
        return {}
    return {"alert_after": None if flag.lower() == NO_ALERTS else parsed("--alert-after", flag, _positive_duration)}


def subscribe_all(client: Client, crawl: str, pasted: Sequence[str], alerts: SubscriptionChanges) -> None:
    """With no receiver named, `alerts` is for those that the crawl has."""
    if not (pasted or alerts):
        return
    known = {each["name"]: each for each in client.subscriptions(crawl)}
    named = [client.subscribe(crawl, parsed("--notify:", each, _receiver)) for each in pasted]
    for subscription in named or known.values():
        # A service of release 0.2.0 can change no subscription.
        change = (
            _kept_or_default(subscription, known.get(subscription["name"])) if "alert_after" in subscription else {}
        )
        if change := change | alerts:
            subscription |= client.change_subscription(crawl, subscription["name"], **change)
        after = subscription.get("alert_after")
        also = f", with alerts after {say_duration(after)} of failure" if after else ""
        say(f"Events go to {described(subscription)}{also}.")
        if secret := subscription.get("secret"):
            say(f"Its signatures are made with this key, which is not shown again: {secret}")
    if not (named or known):
        say("Nobody gets alerts yet. Name a receiver with --notify.")


def described(subscription: Subscription) -> str:
    """The address is a secret, so this is how the service understood it, or its short form."""
    return safe(subscription.get("destination") or subscription["receiver"])


def _kept_or_default(subscription: Subscription, before: Subscription | None) -> SubscriptionChanges:
    """Subscribing again clears the filters, which someone may have set in the dashboard."""
    if before is None:
        return {} if is_webhook(subscription["receiver"]) else {"alert_after": DEFAULT_ALERT_AFTER}
    return {"kinds": before["kinds"], "patterns": before["patterns"]} if before["kinds"] or before["patterns"] else {}


def _receiver(pasted: str) -> str:
    try:
        return receiver_of(pasted)
    except ValueError as problem:
        raise ValueError(f"receiver {problem}") from None


def _positive_duration(text: str) -> float:
    if not (seconds := parse_duration(text)):
        raise ValueError(f"must be above 0, or {NO_ALERTS}")
    return seconds
