"""Sending to chat and mail through Apprise, in a child process for each call.

Apprise opens its own connections and logs addresses. In a process of its own, every connection can be checked, nothing
reaches the service's log, and a call that hangs can be ended.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import orjson

from mirrorsync.receivers import mail_addresses
from mirrorsync.receivers.digests import Digest
from mirrorsync.receivers.errors import BadReceiver, NotDelivered

TIMEOUT = 60.0
"""For each answer. A receiver that is given up on too soon gets the message twice."""

_LONGEST_CALL, _ASK_EVERY, _LAST_WORDS = 600.0, 1.0, 1.5
_MISSING = "needs Apprise, as it is a chat or a mailbox; install mirrorsync[notify] for the service"
_BROKEN = "could not be handled by Apprise; try the address with the apprise command"


@dataclass(frozen=True)
class Order:
    digest: Digest
    has_failed_long: bool


@dataclass(frozen=True)
class Outcome:
    """How one recipient fared. `answers.Failure` explains the fields."""

    recipient: str
    problem: str | None = None
    shortened: str | None = None
    """What the full message got, if only a shorter one was taken."""
    retry_after: float = 0.0
    is_unanswered: bool = False
    hits_everyone: bool = False


@dataclass(frozen=True)
class Report:
    destination: str
    """How the address was understood, without its secrets."""
    recipients: dict[str, str]
    """Each one's key, and what to call it."""
    outcomes: list[Outcome]

    def naming(self, recipient: str, problem: str) -> str:
        return f"{problem} for {self.recipients[recipient]}" if len(self.recipients) > 1 else problem


def check(receiver: str, allow_private: bool) -> str:
    """Says how Apprise understands the address, or raises `BadReceiver`. Nothing is sent."""
    expected = mail_addresses.recipients_of(receiver) if mail_addresses.is_mail(receiver) else []
    try:
        return _call(receiver, allow_private, expected=expected).destination
    except NotDelivered as failure:
        raise BadReceiver(str(failure)) from None


def send(receiver: str, title: str, body: str, allow_private: bool) -> None:
    """Raises `NotDelivered` unless every recipient takes the message."""
    report = _call(receiver, allow_private, common={"message": [title, body]})
    if failed := [report.naming(each.recipient, each.problem) for each in report.outcomes if each.problem]:
        first = report.outcomes[0]
        raise NotDelivered(first.problem if first.problem and first.hits_everyone else ", and ".join(failed[:3]))


def send_digests(
    receiver: str,
    allow_private: bool,
    crawl: str,
    common: Order | None,
    own: Mapping[str, Order | None],
    may_wait: Callable[[], bool],
) -> Report:
    """Sends each recipient its `own` digest, or else the `common` one. One whose order is None is left alone.

    `may_wait` is asked every second, and ends the call by saying no.
    """
    return _call(receiver, allow_private, may_wait, crawl=crawl, common=common, own=own)


def _call(receiver: str, allow_private: bool, may_wait: Callable[[], bool] = lambda: True, **more: Any) -> Report:
    if find_spec("apprise") is None:
        raise NotDelivered(_MISSING)
    request = {"receiver": receiver, "allow_private": allow_private, "timeout": TIMEOUT, "common": None, "own": {}}
    request |= more
    try:
        understood, *results = map(orjson.loads, _run(orjson.dumps(request), may_wait).splitlines())
    except (OSError, ValueError):
        raise NotDelivered(_BROKEN) from None
    if "problem" in understood:
        raise NotDelivered(understood["problem"])
    outcomes = [Outcome(**each) for each in results]
    ordered = [key for key in understood["recipients"] if more.get("own", {}).get(key, more.get("common"))]
    # The child died. It may have been in the middle of sending.
    unheard = enumerate(ordered[len(outcomes) :])
    outcomes += [Outcome(key, _BROKEN, is_unanswered=place == 0) for place, key in unheard]
    return Report(**understood, outcomes=outcomes)


def _run(request: bytes, may_wait: Callable[[], bool]) -> bytes:
    # A proxy would connect in the child's place, past the check of addresses.
    environment = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    deadline = time.monotonic() + _LONGEST_CALL
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "mirrorsync.receivers.apprise_process"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        start_new_session=True,  # Ctrl-C in the service's terminal lets a message under way arrive.
    ) as child:
        assert child.stdin is not None
        with suppress(BrokenPipeError), child.stdin:
            child.stdin.write(request)
        child.stdin = None
        while time.monotonic() < deadline:
            with suppress(subprocess.TimeoutExpired):
                return child.communicate(timeout=_ASK_EVERY)[0]
            if not may_wait():
                break
        child.terminate()  # It then says how far it had come.
        with suppress(subprocess.TimeoutExpired):
            return child.communicate(timeout=_LAST_WORDS)[0]
        child.kill()
        return child.communicate()[0]
