"""Recognises the address that a chat gives its users, and writes it as Apprise takes it.

The commands and the dashboard do this. For the API, every http(s) address is a webhook.
"""

import re
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode, urlsplit

from mirrorsync.receivers.errors import BadReceiver


class _Chat(NamedTuple):
    name: str
    host: str
    path: str
    needs: tuple[str, ...]
    """The parameters that its address must have."""
    address: Callable[[re.Match[str], str, dict[str, str]], str]
    """Makes Apprise's address from the path, from the login, host and port, and from the parameters."""
    example: str


def _query(**parameters: str | None) -> str:
    given = {name: value for name, value in parameters.items() if value}
    return f"?{urlencode(given)}" if given else ""


def _slack(path: re.Match[str], origin: str, _: dict[str, str]) -> str:
    mode = {"workflows": "workflow", "triggers": "trigger"}.get(path[1], "gov-hook" if "-gov" in origin else None)
    return f"slack://{path[2]}{_query(mode=mode)}"


def _teams(path: re.Match[str], origin: str, query: dict[str, str]) -> str:
    options = _query(sig=query["sig"], ver=query.get("api-version"), pa=path[1] and "yes", route=path[2])
    return f"workflows://{origin}/{path[3]}/{options}"


def _ntfy(path: re.Match[str], origin: str, query: dict[str, str]) -> str:
    secure = "s" * (not path.string.startswith("http:"))
    return f"ntfy{secure}://{origin}/{path[1]}{_query(**{**query, 'mode': 'private'})}"


_CHATS = (
    _Chat(
        "Slack",
        r"hooks\.slack(-gov)?\.com",
        r"/(services(?=(?:/\w+){3}/?$)|workflows|triggers)/([\w/-]*\w)",
        (),
        _slack,
        "https://hooks.slack.com/services/T0123/B0456/TOKEN",
    ),
    _Chat(
        "Discord",
        r"(\w+\.)?discord(app)?\.com",
        r"/api(?:/v\d+)?/webhooks/(\d+/[\w-]+)",
        (),
        lambda path, _, query: f"discord://{path[1]}{_query(thread=query.get('thread_id'))}",
        "https://discord.com/api/webhooks/123456789/TOKEN",
    ),
    _Chat(
        "Teams",
        r"[\w.-]+\.(api\.powerplatform\.com|webhook\.office\.com)|outlook\.office(365)?\.com|[\w.-]+\.logic\.azure\.\w+",
        r"(/powerautomate/automations/direct(?:/cu/(\d+))?)?/workflows/([\w-]+)/triggers/manual/paths/invoke",
        ("sig",),
        _teams,
        "https://HOST.logic.azure.com/workflows/ID/triggers/manual/paths/invoke?api-version=2016-06-01&sig=SIGNATURE",
    ),
    _Chat(
        "Google Chat",
        r"chat\.googleapis\.com",
        r"/v1/spaces/([\w-]+)/messages",
        ("key", "token"),
        lambda path, _, query: (
            f"gchat://{path[1]}/{_query(key=query['key'], token=query['token'], thread=query.get('threadKey'))}"
        ),
        "https://chat.googleapis.com/v1/spaces/SPACE/messages?key=KEY&token=TOKEN",
    ),
    _Chat("ntfy", r"ntfy\.[\w.-]+", r"/([\w-]{1,64})", (), _ntfy, "https://ntfy.sh/TOPIC"),
    _Chat(
        "Telegram",
        r"api\.telegram\.org",
        r"/bot(\d+:[\w-]+)/sendMessage",
        ("chat_id",),
        lambda path, _, query: f"tgram://{path[1]}/{query['chat_id']}",
        "https://api.telegram.org/bot123456789:TOKEN/sendMessage?chat_id=12345",
    ),
)


def receiver_of(pasted: str) -> str:
    """The receiver that someone means. Raises `BadReceiver` for a chat's address that is not whole."""
    text = pasted.strip()
    if text[:1] + text[-1:] in ("<>", '""', "''"):
        text = text[1:-1]
    full = text if re.match(r"[\w+-]+:", text) else f"https://{text}"
    try:
        url = urlsplit(full)
    except ValueError:
        return text
    chat = next((each for each in _CHATS if re.fullmatch(each.host, url.hostname or "")), None)
    if chat is None or url.scheme not in ("http", "https") or (full != text and "@" in url.netloc):
        return text
    origin, query = f"{url.scheme}://{url.netloc}", dict(parse_qsl(url.query.replace("&amp;", "&")))
    path = re.compile(f"{chat.path}/?").fullmatch(origin + url.path, len(origin))
    if path is None or not all(map(query.get, chat.needs)):
        raise BadReceiver(f"is on a host of {chat.name}, but is not a whole webhook's address, such as {chat.example}")
    return chat.address(path, url.netloc, query)
