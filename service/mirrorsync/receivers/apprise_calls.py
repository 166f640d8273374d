"""Sending to chat and mail through Apprise, in a child process for each call.

Apprise opens its own connections and logs addresses. In a process of its own, every connection can be checked, nothing
reaches the service's log, and a call that hangs can be ended.
"""

import json
import os
import subprocess
import sys
from importlib.util import find_spec

from mirrorsync.receivers.errors import BadReceiver, NotDelivered

TIMEOUT = 20.0
_MISSING = "needs Apprise, as it does not start with http:// or https://; install mirrorsync[notify] for the service"


def check(receiver: str, allow_private: bool) -> None:
    """Raises `BadReceiver` unless Apprise understands the address. Nothing is sent."""
    if problem := _call(receiver=receiver, allow_private=allow_private):
        raise BadReceiver(problem)


def send(receiver: str, title: str, body: str, allow_private: bool) -> None:
    if problem := _call(receiver=receiver, allow_private=allow_private, title=title, body=body):
        raise NotDelivered(problem)


def _call(**request: object) -> str | None:
    """Returns what went wrong, if anything."""
    if find_spec("apprise") is None:
        return _MISSING
    # A proxy would connect in the child's place, past the check of addresses.
    environment = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", "mirrorsync.receivers.apprise_process"],
            input=json.dumps(request).encode(),
            capture_output=True,
            timeout=TIMEOUT,
            env=environment,
            start_new_session=True,  # Ctrl-C in the service's terminal lets a message under way arrive.
        )
        problem: str | None = json.loads(child.stdout.splitlines()[-1])
    except subprocess.TimeoutExpired:
        return f"did not answer in {TIMEOUT:.0f} seconds"
    except (OSError, ValueError, IndexError):
        return "could not be handled by Apprise; try the address with the apprise command"
    return problem
