"""Adding, changing and removing subscriptions. Callers let only an admin of the whole service name a receiver."""

import re
from collections.abc import Sequence
from dataclasses import replace
from hashlib import blake2b

import orjson

from mirrorsync.crawls.errors import Conflict, Invalid, NotFound
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.receivers import apprise_calls, webhooks
from mirrorsync.receivers.errors import BadReceiver
from mirrorsync.scheduling.state import EventKind
from mirrorsync.store import subscriptions
from mirrorsync.store.subscriptions import SUBSCRIPTIONS, Subscription
from mirrorsync.web.guard import Guard

MAX_SUBSCRIPTIONS = 100

_SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9]{0,31})://")


def subscribe(
    service: Service,
    crawl: str,
    receiver: str,
    kinds: Sequence[EventKind] = (),
    patterns: Sequence[str] = (),
    name: str | None = None,
    secret: str | None = None,
) -> tuple[str, str | None]:
    """Adds a subscription that starts after the latest event. Returns its name, and its secret if one was made now.

    A subscription that has this name already is changed, and keeps its position and its secret. The name is made from
    the receiver by default, so the same call twice makes one subscription.
    """
    receiver = receiver.strip()
    scheme = _checked_scheme(service, receiver, secret)
    is_webhook = webhooks.is_webhook(receiver)
    filters = orjson.dumps(list(dict.fromkeys(kinds))).decode(), orjson.dumps(list(patterns)).decode()
    with service.writing(crawl) as work:
        digest = blake2b(receiver.encode(), key=work.crawl.secret, digest_size=4).hexdigest()
        name = name or f"{'webhook' if is_webhook else scheme}-{digest}"
        existing = subscriptions.of_crawl(work.transaction, work.crawl_id)
        old = next((each for each in existing if each.name == name), None)
        made = webhooks.new_secret() if is_webhook and not (secret or old) else None
        if old is None:
            if len(existing) >= MAX_SUBSCRIPTIONS:
                problem = f"A crawl can have {MAX_SUBSCRIPTIONS} subscriptions. Remove one first."
                raise Conflict("too_many_subscriptions", problem)
            new_id = existing[-1].id + 1 if existing else 1
            new = Subscription(
                new_id, name, receiver, secret or made, *filters, service.now(), work.crawl.last_event_id
            )
            subscriptions.create(work.transaction, work.crawl_id, new)
        elif webhooks.is_webhook(old.receiver) != is_webhook:
            raise Invalid("receiver", "cannot change between a webhook and Apprise; remove the subscription first")
        else:
            changed = replace(
                old, receiver=receiver, secret=secret or old.secret, kinds=filters[0], patterns=filters[1]
            )
            subscriptions.change(work.transaction, work.crawl_id, changed)
    return name, made


def unsubscribe(service: Service, crawl: str, name: str) -> None:
    with service.writing(crawl) as work:
        SUBSCRIPTIONS.delete(work.transaction, work.crawl_id, [named(work, name).id])


def named(work: Workset, name: str) -> Subscription:
    for subscription in subscriptions.of_crawl(work.transaction, work.crawl_id):
        if subscription.name == name:
            return subscription
    raise NotFound("unknown_subscription", "The crawl has no subscription of that name. List them to see their names.")


def _checked_scheme(service: Service, receiver: str, secret: str | None) -> str:
    if not (scheme := _SCHEME.match(receiver)):
        raise Invalid("receiver", "must be a webhook's URL, or an Apprise address such as mailto://… or slack://…")
    try:
        if webhooks.is_webhook(receiver):
            webhooks.check(receiver, Guard(service.allow_private_receivers))
            if secret is not None:
                webhooks.key_of(secret)
        elif secret is None:
            apprise_calls.check(receiver, service.allow_private_receivers)
        else:
            raise ValueError("is only for webhooks; leave it out")
    except ValueError as error:
        raise Invalid("receiver" if isinstance(error, BadReceiver) else "secret", str(error)) from None
    return scheme[1].lower()
