"""Adding, changing and removing subscriptions. Callers let only an admin of the whole service name a receiver."""

import re
from collections.abc import Sequence
from hashlib import blake2b
from typing import TypedDict

import orjson

from mirrorsync.crawls.errors import Conflict, Invalid, NotFound
from mirrorsync.crawls.service import Service
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.receivers import apprise_calls, mail_addresses, webhooks
from mirrorsync.receivers.errors import BadReceiver
from mirrorsync.scheduling.state import EventKind
from mirrorsync.store import subscriptions
from mirrorsync.store.subscriptions import SUBSCRIPTIONS, Subscription
from mirrorsync.web.guard import Guard

MAX_SUBSCRIPTIONS = 100

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9]{0,31}://")
_NO_SCHEME = (
    "must be a whole address: a webhook's, such as https://example.org/hook, a chat's, such as "
    f"tgram://BOT_TOKEN/CHAT_ID, or a mail server's, such as {mail_addresses.EXAMPLE}"
)


class Changes(TypedDict, total=False):
    receiver: str
    kinds: Sequence[EventKind] | None
    patterns: Sequence[str] | None
    alert_after: float | None


def subscribe(
    service: Service,
    crawl: str,
    given: Changes,
    name: str | None = None,
    secret: str | None = None,
    replace: bool = True,
) -> tuple[str, str | None]:
    """Adds a subscription that starts after the latest event. Returns its name, and its secret if one was made now.

    A subscription that has this name already is changed if `replace` is set. It keeps its position, its secret and,
    unless that is given, its `alert_after`. The name is made from the receiver by default, so the same call twice makes
    one subscription.
    """
    typed = given["receiver"].strip()
    receiver, destination = _checked(service, typed, secret)
    is_webhook = webhooks.is_webhook(receiver)
    with service.writing(crawl, whole=True) as work:
        existing = subscriptions.of_crawl(work.transaction, work.crawl_id)
        same = next((each for each in existing if each.receiver == receiver), None)
        if same and not (replace or name):
            raise Conflict("receiver_taken", f"The subscription {same.name} already sends to this address.")
        digest = blake2b(typed.encode(), key=work.crawl.secret, digest_size=4).hexdigest()
        name = name or f"{'webhook' if is_webhook else typed.partition(':')[0].lower()}-{digest}"
        if old := next((each for each in existing if each.name == name), None):
            if not replace:
                raise Conflict("name_taken", f"There is a subscription named {name} already.")
            old.secret = secret or old.secret
            _change(work, old, {"kinds": None, "patterns": None, **given, "receiver": receiver}, destination)
            return name, None
        if len(existing) >= MAX_SUBSCRIPTIONS:
            problem = f"A crawl can have {MAX_SUBSCRIPTIONS} subscriptions. Remove one first."
            raise Conflict("too_many_subscriptions", problem)
        made = webhooks.new_secret() if is_webhook and not secret else None
        new_id = existing[-1].id + 1 if existing else 1
        filters = _listed(given.get("kinds")), _listed(given.get("patterns"))
        new = Subscription(new_id, name, receiver, secret or made, *filters, service.now(), work.crawl.last_event_id)
        new.destination, new.alert_after = destination, given.get("alert_after")
        subscriptions.create(work.transaction, work.crawl_id, new)
    return name, made


def change(service: Service, crawl: str, name: str, given: Changes) -> None:
    """Changes what is given, and keeps the rest."""
    destination = None
    if "receiver" in given:
        receiver, destination = _checked(service, given["receiver"].strip(), None)
        given = {**given, "receiver": receiver}
    with service.writing(crawl, whole=True) as work:
        _change(work, named(work, name), given, destination)


def skip_event(service: Service, crawl: str, name: str, event: int) -> None:
    """Lets a webhook go on without the event that it refuses."""
    with service.writing(crawl, whole=True) as work:
        stuck = named(work, name)
        note = f"Event {event} was skipped, since the receiver {stuck.error}."
        if not subscriptions.skip(work.transaction, work.crawl_id, stuck.id, event, note, service.now()):
            problem = f"The receiver is not refusing event {event}. Only a subscription's refused_event can be skipped."
            raise Conflict("not_refused", problem)


def unsubscribe(service: Service, crawl: str, name: str) -> None:
    with service.writing(crawl, whole=True) as work:
        SUBSCRIPTIONS.delete(work.transaction, work.crawl_id, [named(work, name).id])


def named(work: Workset, name: str) -> Subscription:
    for subscription in subscriptions.of_crawl(work.transaction, work.crawl_id):
        if subscription.name == name:
            return subscription
    raise NotFound("unknown_subscription", "The crawl has no subscription of that name. List them to see their names.")


def _change(work: Workset, stored: Subscription, given: Changes, destination: str | None) -> None:
    if "receiver" in given:
        if webhooks.is_webhook(stored.receiver) != webhooks.is_webhook(given["receiver"]):
            raise Invalid("receiver", "cannot change between a webhook and Apprise; remove the subscription first")
        stored.receiver, stored.destination = given["receiver"], destination
    if "kinds" in given:
        stored.kinds = _listed(given["kinds"])
    if "patterns" in given:
        stored.patterns = _listed(given["patterns"])
    stored.alert_after = given.get("alert_after", stored.alert_after)
    subscriptions.change(work.transaction, work.crawl_id, stored)


def _listed(items: Sequence[str] | None) -> str:
    return orjson.dumps(list(dict.fromkeys(items or ()))).decode()


def _checked(service: Service, receiver: str, secret: str | None) -> tuple[str, str | None]:
    """The address as it is stored, and how Apprise understands it."""
    try:
        if mail_addresses.is_mail(receiver):
            receiver = mail_addresses.normalised(receiver)
        if not _SCHEME.match(receiver):
            raise BadReceiver(_NO_SCHEME)
        if webhooks.is_webhook(receiver):
            webhooks.check(receiver, Guard(service.allow_private_receivers))
            if secret is not None:
                webhooks.key_of(secret)
            return receiver, None
        if secret is not None:
            raise ValueError("is only for webhooks; leave it out")
        return receiver, apprise_calls.check(receiver, service.allow_private_receivers)
    except ValueError as error:
        raise Invalid("receiver" if isinstance(error, BadReceiver) else "secret", str(error)) from None
