"""The child process that runs Apprise. It reads a request as JSON, and prints each result as a line of JSON.

The first line says how the address was understood. Each later one is the `Outcome` for one recipient.
"""

import json
import re
import socket
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from hashlib import blake2b
from typing import Any, NamedTuple

import apprise
from apprise.plugins.email import NotifyEmail

from mirrorsync.receivers import wording
from mirrorsync.receivers.answers import CUT_OFF, Failure, Observer, RateLimited, masked
from mirrorsync.receivers.chat_formats import ChatFormat
from mirrorsync.receivers.digests import Digest
from mirrorsync.receivers.errors import PRIVATE
from mirrorsync.receivers.wording import Message
from mirrorsync.web.guard import is_public, look_up

_SOCKET_EVENTS = ("socket.connect", "socket.sendto", "socket.sendmsg")
_LOCAL_EVENTS = ("subprocess.Popen", "os.system", "syslog.syslog")
_SECURITY = {"ssl": "TLS", "starttls": "STARTTLS", "insecure": "no encryption"}
_UNKNOWN = "is neither an http(s) URL nor an address that Apprise can use, such as tgram://BOT_TOKEN/CHAT_ID"


class _Recipient(NamedTuple):
    key: str
    label: str
    attributes: dict[str, Any]
    """Set on Apprise's plugin, they make it send to this recipient alone."""


def _refuse_private(event: str, arguments: tuple[Any, ...]) -> None:
    """An audit hook. It sees each connection as it is made, whichever library makes it."""
    if event in _LOCAL_EVENTS or (event in _SOCKET_EVENTS and not _leads_to_public(*arguments)):
        raise PermissionError(PRIVATE)


def _leads_to_public(sender: socket.socket, address: Any) -> bool:
    if address is None:
        return True  # The socket was checked when it connected.
    return sender.family in (socket.AF_INET, socket.AF_INET6) and all(map(is_public, look_up(address[0])))


def _is_plainly_private(host: str) -> bool:
    """No name is looked up, since in many of Apprise's addresses a token stands in the host's place."""
    with suppress(ValueError):
        return not is_public(host.strip("[]"))
    return host.lower() == "localhost"


def _mailboxes(plugin: Any) -> list[tuple[Any, str]]:
    copies = [(plugin.names.get(address), address) for address in sorted(plugin.cc | plugin.bcc)]
    return list({address: (name, address) for name, address in [*plugin.targets, *copies]}.values())


def _recipients(plugin: Any) -> list[_Recipient]:
    def key(target: object) -> str:
        return blake2b(repr(target).encode(), digest_size=8).hexdigest()

    if isinstance(plugin, NotifyEmail) and (mailboxes := _mailboxes(plugin)):
        alone: dict[str, Any] = {"cc": set(), "bcc": set()}
        return [_Recipient(key(each[1]), masked(each[1]), {**alone, "targets": [each]}) for each in mailboxes]
    lists = _recipient_lists(plugin)
    targets = [(name, each) for name, listed in lists.items() for each in listed]
    # A topic's name may be all that protects it, so recipients are numbered.
    return [
        _Recipient(key((name, each)), f"recipient {number}", {other: [each] * (other == name) for other in lists})
        for number, (name, each) in enumerate(targets, 1)
    ] or [_Recipient("", "", {})]


def _recipient_lists(plugin: Any) -> dict[str, list[Any]]:
    """Each service has its own names for them, such as channels, rooms or topics. They are those that `len` counts."""
    found, count = {}, len(plugin)
    for name, value in list(vars(plugin).items()):
        if isinstance(value, list):
            vars(plugin)[name] = value * 2
            if len(plugin) > count:
                found[name] = value
            vars(plugin)[name] = value
    return found


def _destination(plugin: Any) -> str:
    if not isinstance(plugin, NotifyEmail):
        return str(plugin.service_name)
    server = f"{plugin.smtp_host}, port {plugin.port}, with {_SECURITY[str(plugin.secure_mode)]}"
    return f"{', '.join(address for _, address in _mailboxes(plugin))} through {server}"


def _secrets(plugin: Any, receiver: str) -> list[str]:
    """In a chat's address, any part but the scheme and the names of options may be a key."""
    parts = [] if isinstance(plugin, NotifyEmail) else re.split(r"[?&][\w-]+=|[/:@?&]", receiver.partition("://")[2])
    return [plugin.password or "", *(part for part in parts if len(part) > 3)]


def _send(plugin: Any, observer: Observer, versions: Iterable[Message], has_failed_long: bool) -> dict[str, Any]:
    """Tries shorter versions while the text may be the cause. If all are refused, it is not."""
    chat_format, first = ChatFormat(plugin), None
    for message in versions:
        observer.forget()
        with suppress(RateLimited):
            if plugin.notify(**chat_format.arguments(message)):
                return {"shortened": first and first.problem}
        failure = observer.failure()
        first = first or failure
        if failure.retry_after or not (failure.is_refusal or (failure.may_be_refusal and has_failed_long)):
            break
    return _failed(failure)


def _failed(failure: Failure) -> dict[str, Any]:
    return {name: getattr(failure, name) for name in ("problem", "retry_after", "is_unanswered", "hits_everyone")}


def _handle(request: dict[str, Any]) -> Iterator[dict[str, Any]]:
    asset = apprise.AppriseAsset(app_id="MirrorSync", app_desc="MirrorSync", async_mode=False, interpret_emojis=False)
    plugin: Any = apprise.Apprise.instantiate(request["receiver"], asset)
    if plugin is None:
        yield {"problem": _UNKNOWN}
        return
    if not request["allow_private"]:
        if _is_plainly_private(getattr(plugin, "smtp_host", None) or plugin.host or ""):
            yield {"problem": PRIVATE}
            return
        sys.addaudithook(_refuse_private)
    # Apprise drops or alters a mailbox that it cannot read, and says nothing.
    for mailbox in request.get("expected", ()):
        if mailbox not in [address for _, address in _mailboxes(plugin)]:
            yield {"problem": f'has the recipient "{mailbox[:80]}", which is mistyped or cannot be sent to'}
            return
    recipients = _recipients(plugin)
    yield {"destination": _destination(plugin), "recipients": {each.key: each.label for each in recipients}}

    plugin.redirects = False
    plugin.socket_connect_timeout = plugin.socket_read_timeout = request["timeout"]
    observer, fits = Observer(_secrets(plugin, request["receiver"]), request["timeout"]), ChatFormat(plugin).fits
    observer.install()
    outcome: dict[str, Any] = {}
    for recipient in recipients:
        if (order := request["own"].get(recipient.key, request["common"])) is None:
            continue
        vars(plugin).update(recipient.attributes)
        if observer.is_cut_off:
            outcome = _failed(CUT_OFF)
        elif not outcome.get("hits_everyone"):
            versions: Iterable[Message] = (
                wording.versions(Digest.from_fields(order["digest"]), request["crawl"], fits)
                if "digest" in order
                else [Message(*order["message"])]
            )
            outcome = _send(plugin, observer, versions, order.get("has_failed_long", False))
        yield {"recipient": recipient.key, **outcome}


if __name__ == "__main__":
    # Some of Apprise's services print.
    results, sys.stdout = sys.stdout, sys.stderr
    for result in _handle(json.load(sys.stdin.buffer)):
        print(json.dumps(result), file=results, flush=True)
