"""Reads a mail receiver as people type it, and writes it so that Apprise cannot misread it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from urllib.parse import parse_qsl, quote, unquote

from mirrorsync.receivers.errors import BadReceiver

EXAMPLE = "mailtos://me@example.org:PASSWORD@smtp.example.org:587?to=you@example.org"

_SCHEMES = {"mailto": "mailto", "mailtos": "mailtos", "smtp": "mailtos", "smtps": "mailtos"}
_LISTS = ("to", "cc", "bcc", "reply")
_OPTION = r"[+\w-]+="
_KNOWN_OPTION = "(?:to|cc|bcc|reply|from|name|smtp|mode|user|pass|password|format|verify)="
_SERVER = re.compile(r"(?P<host>[\w.-]*|\[[\da-fA-F:]+\])(?::(?P<port>\d{1,5}))?(?:/(?P<path>.*))?")
_LOCAL_PART = r"[A-Za-z0-9_.+=!#$%&'*/?^`{|}~-]+"
_MAILBOX = re.compile(rf'(?:"?(?P<name>[^"<>@:]*?)"?\s*[<:]\s*)?<?(?P<local>{_LOCAL_PART})@(?P<domain>[\w.-]+)>?')
_DOMAIN = re.compile(r"[\w-]+(\.[\w-]+)*")


def is_mail(receiver: str) -> bool:
    return receiver.partition(":")[0].lower() in _SCHEMES or (
        "/" not in receiver and bool(_MAILBOX.fullmatch(receiver))
    )


def normalised(receiver: str) -> str:
    """Raises `BadReceiver` for an address that would reach no server, or would leave someone out."""
    scheme, has_server, rest = receiver.partition("://")
    if not has_server:
        raise BadReceiver(f"names a mailbox, but no mail server to send through; write it like {EXAMPLE}")
    # A password may hold a question mark, too.
    start = re.search(rf"\?(?={_KNOWN_OPTION})", rest, re.IGNORECASE) or re.search(rf"\?(?={_OPTION}[^@]*$)", rest)
    options: dict[str, str] = {}
    for option in re.split(rf"[&;](?={_OPTION})", rest[start.end() :]) if start else ():
        name, _, value = option.partition("=")
        name, value = name if name.startswith("+") else name.lower(), _decoded(value.removesuffix("&"))
        options[name] = f"{options[name]},{value}" if name in _LISTS and name in options else value
    login, server = _login_and_server(rest[: start.start()] if start else rest, "to" in options)
    if server["path"]:
        options["to"] = ",".join([*map(_decoded, server["path"].split("/")), options.get("to", "")])
    if scheme.lower() == "smtps":
        options.setdefault("mode", "ssl")
    user, _, password = login.partition(":")
    port = int(server["port"]) if server["port"] else None
    return address_of(_SCHEMES[scheme.lower()], server["host"], port, _decoded(user), _decoded(password), options)


def address_of(scheme: str, host: str, port: int | None, user: str, password: str, given: Mapping[str, str]) -> str:
    options = {name: value for name, value in given.items() if value}
    if port is not None and not 0 < port < 65_536:
        raise BadReceiver(f"has a port beyond 65535; write it like {EXAMPLE}")
    if port == 465:
        options.setdefault("mode", "ssl")
    if "@" in user and "@" not in options.get("from", ""):
        # Apprise would put the server's name after the @.
        options["from"] = f"{options['from']} <{user}>" if "from" in options else user
    if not (user or options.get("user") or "@" in options.get("from", "")):
        raise BadReceiver(f"has neither a login nor a sender; add from=me@example.org, or write it like {EXAMPLE}")
    for name in options.keys() & _LISTS:
        options[name] = ",".join(mailboxes(options[name]))
    login = ":".join(quote(part, safe="") for part in (user, password) if part) + "@" * bool(user)
    query = "&".join(f"{name}={quote(value, safe='@,')}" for name, value in options.items())
    return f"{scheme}://{login}{host}{f':{port}' if port else ''}{'?' * bool(query)}{query}"


def host_and_port(text: str) -> tuple[str, int | None] | None:
    server = _SERVER.fullmatch(text)
    if not (server and server["host"]) or server["path"] or not 0 < int(server["port"] or 1) < 65_536:
        return None
    return server["host"], int(server["port"]) if server["port"] else None


def mailboxes(text: str) -> list[str]:
    """Splits a list of recipients at commas, semicolons and spaces. Raises `BadReceiver` for one that is mistyped."""
    found = []
    for item in map(str.strip, re.findall(r'(?:"[^"]*"|[^,;\n])+', text)):
        for each in [item] if _MAILBOX.fullmatch(item) else item.split():
            mailbox, domain = _MAILBOX.fullmatch(each), ""
            with suppress(UnicodeError):
                domain = mailbox["domain"].encode("idna").decode() if mailbox else ""
            if not (mailbox and _DOMAIN.fullmatch(domain)):
                raise BadReceiver(f'has the recipient "{each[:80]}", which is not an address such as you@example.org')
            name, address = re.sub(r"[^\w .-]", "", mailbox["name"] or ""), f"{mailbox['local']}@{domain}"
            found.append(f"{name} <{address}>" if name and name != "mailto" else address)
    return found


def recipients_of(address: str) -> list[str]:
    """Whom an address that `normalised` has written names."""
    options = dict(parse_qsl(address.partition("?")[2]))
    listed = ",".join(options.get(name, "") for name in ("to", "cc", "bcc"))
    return [each.rpartition("<")[2].rstrip(">") for each in listed.split(",") if each]


def _login_and_server(text: str, names_recipients: bool) -> tuple[str, re.Match[str]]:
    """Finds the @ that ends the login. A login, a password and the recipients after the server may all hold one."""
    readings = list(_readings(text))
    if not readings:
        raise BadReceiver(f"names no mail server that can be read; write it like {EXAMPLE}")
    first = readings[0][1]
    if len(readings) == 1 or first["port"] or "." in first["host"] or first["host"] == "localhost":
        return readings[0] if not (names_recipients and readings[-1][1]["port"]) else readings[-1]
    if names_recipients:
        return readings[-1]
    raise BadReceiver(f"can be read in two ways; name the recipients with to=, as in {EXAMPLE}")


def _readings(text: str) -> Iterator[tuple[str, re.Match[str]]]:
    for start in [0, *(found.end() for found in re.finditer("@", text))]:
        login = text[: max(start - 1, 0)]
        server = None if "/" in login.partition(":")[0] else _SERVER.fullmatch(text, start)
        if server and (server["host"] or not start) and all("@" in _decoded(part) for part in _parts(server["path"])):
            yield login, server


def _parts(path: str | None) -> list[str]:
    return [part for part in (path or "").split("/") if part]


def _decoded(text: str) -> str:
    """Takes percent signs for escapes only if they all are."""
    with suppress(UnicodeError):
        if not re.search("%(?![0-9A-Fa-f]{2})", text):
            return unquote(text, errors="strict")
    return text
