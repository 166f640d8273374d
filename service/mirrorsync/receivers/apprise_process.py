"""The child process that runs Apprise. It reads a request as JSON, and prints the problem, or null, as JSON."""

import json
import logging
import re
import socket
import sys
from contextlib import suppress
from typing import Any

from mirrorsync.receivers.errors import PRIVATE
from mirrorsync.web.guard import is_public, look_up

_SOCKET_EVENTS = ("socket.connect", "socket.sendto", "socket.sendmsg")
_LOCAL_EVENTS = ("subprocess.Popen", "os.system", "syslog.syslog")
_STATUS = re.compile(r"error=([1-5]\d\d)\b")


class _Findings(logging.Handler):
    """Learns why a call failed. Apprise's log may hold secrets, so only an HTTP status is taken from it."""

    problem = "could not be reached, or refused the message; try the address with `apprise -vv -b test ADDRESS`"

    def emit(self, record: logging.LogRecord) -> None:
        if self.problem != PRIVATE and (status := _STATUS.search(record.getMessage())):
            self.problem = f"answered {status[1]}"

    def refuse_private(self, event: str, arguments: tuple[Any, ...]) -> None:
        """An audit hook. It sees each connection as it is made, whichever library makes it."""
        if event in _LOCAL_EVENTS or (event in _SOCKET_EVENTS and not _leads_to_public(*arguments)):
            self.problem = PRIVATE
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


def _handle(receiver: str, allow_private: bool, title: str = "", body: str | None = None) -> str | None:
    import apprise

    findings = _Findings(logging.WARNING)
    logging.getLogger("apprise").addHandler(findings)
    asset = apprise.AppriseAsset(app_id="MirrorSync", app_desc="MirrorSync", async_mode=False, interpret_emojis=False)
    plugin = apprise.Apprise.instantiate(receiver, asset)
    if plugin is None:
        return "is neither an http(s) URL nor an address that Apprise can use; see Apprise's list of services"
    if not allow_private:
        if _is_plainly_private(plugin.host or ""):
            return PRIVATE
        sys.addaudithook(findings.refuse_private)
    if body is None:
        return None
    plugin.redirects = False
    sender = apprise.Apprise(asset=asset)
    sender.add(plugin)
    # Told that the body is text, Apprise escapes it for the services that take HTML or Markdown.
    return None if sender.notify(body, title, body_format=apprise.NotifyFormat.TEXT) else findings.problem


if __name__ == "__main__":
    print("\n" + json.dumps(_handle(**json.load(sys.stdin))))
