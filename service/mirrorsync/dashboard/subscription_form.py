"""The forms that add and change a subscription."""

from collections.abc import Mapping
from typing import Any, get_args

from pydantic import TypeAdapter, ValidationError

from mirrorsync.api import requests
from mirrorsync.dashboard import form_values, quantities, settings_form
from mirrorsync.dashboard.formatting import exact_duration
from mirrorsync.queries.subscriptions import SubscriptionView
from mirrorsync.receivers import mail_addresses, pasted, webhooks
from mirrorsync.receivers.alerts import DEFAULT_ALERT_AFTER, NO_ALERTS
from mirrorsync.receivers.errors import BadReceiver
from mirrorsync.scheduling.state import EventKind

KINDS = get_args(EventKind)
SECURITY = {"TLS on port 465, else STARTTLS": "", "STARTTLS": "starttls", "TLS": "ssl", "None": "insecure"}
SECRETS = {"receiver": "", "password": ""}
"""What a refused form shows in place of these."""

_NEW_SUBSCRIPTION = TypeAdapter(requests.NewSubscription)


def initial_fields(view: SubscriptionView) -> dict[str, str]:
    alert_after = NO_ALERTS if view.alert_after is None else exact_duration(view.alert_after)
    return {"patterns": "\n".join(view.patterns), "alert_after": alert_after} | dict.fromkeys(view.kinds, "on")


def parse(fields: Mapping[str, str], is_new: bool) -> tuple[Any, dict[str, str]]:
    """Return the form as the body of `POST …/subscriptions`, or else an error for each bad field."""
    errors: dict[str, str] = {}
    given: dict[str, Any] = {
        "receiver": _mail_address(fields, errors) if "mail_server" in fields else _pasted_address(fields, errors),
        "name": fields.get("name", "").strip() or None,
        "kinds": [kind for kind in KINDS if kind in fields],
        "patterns": form_values.lines(fields.get("patterns", "")),
    }
    alert_after = fields.get("alert_after", "").strip()
    try:
        given["alert_after"] = None if alert_after.lower() == NO_ALERTS else quantities.duration(alert_after)
    except quantities.Unclear as question:
        errors["alert_after"] = str(question)
    if is_new and not alert_after and not webhooks.is_webhook(given["receiver"]):
        given["alert_after"] = DEFAULT_ALERT_AFTER
    if problem := settings_form.pattern_problem(given["patterns"]):
        errors["patterns"] = problem
    try:
        body: Any = _NEW_SUBSCRIPTION.validate_python(given)
    except ValidationError as error:
        return {}, settings_form.field_errors(error) | errors
    if not (is_new or body["receiver"]):
        del body["receiver"]
    return body, errors


def _pasted_address(fields: Mapping[str, str], errors: dict[str, str]) -> str:
    try:
        return pasted.receiver_of(fields.get("receiver", ""))
    except BadReceiver as problem:
        errors["receiver"] = f"The receiver {problem}"
        return ""


def _mail_address(fields: Mapping[str, str], errors: dict[str, str]) -> str:
    server, login, sender, to = (fields.get(name, "").strip() for name in ("mail_server", "login", "sender", "to"))
    password, mode = fields.get("password", ""), SECURITY.get(fields.get("security", ""), "")
    if (found := mail_addresses.host_and_port(server)) is None:
        errors["mail_server"] = "Give the server's name, and its port if that is not 587, such as smtp.example.org:465."
    if bool(login) != bool(password):
        errors["password" if login else "login"] = "Give both the login and the password, or neither."
    for name, text in (("to", to), ("sender", sender or login)):
        try:
            count = len(mail_addresses.mailboxes(text))
        except BadReceiver as problem:
            errors[name] = f"The list {problem}." if name == "to" else "Give one address, such as me@example.org."
        else:
            if not count or (name == "sender" and count > 1):
                errors[name] = "Give an address, such as me@example.org."
    if found is None or errors:
        return ""
    # With `smtp`, Apprise does not put a server that it knows in this one's place.
    options = {"smtp": found[0], "from": sender or login, "to": to, "mode": mode}
    return mail_addresses.address_of("mailto" if mode == "insecure" else "mailtos", *found, login, password, options)
