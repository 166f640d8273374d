"""Keeps a message plain text in each of Apprise's services, and measures it as that service will.

Apprise's own conversion to Markdown also escapes addresses, which then lead nowhere. And it takes some chats that
format every message for ones that show plain text.
"""

import json
import re
from collections.abc import Callable
from typing import Any

from apprise import NotifyBase, NotifyFormat
from apprise.conversion import convert_between

from mirrorsync.receivers.wording import Message

_ALWAYS_MARKDOWN = {"NotifyDiscord", "NotifyFluxer", "NotifyMattermost", "NotifyRevolt", "NotifyZulip"}
_TITLE_IN_MARKDOWN = {"NotifyDiscord", "NotifyFluxer", "NotifyWorkflows"}
_ADDRESS = r"(?P<address>https?://[!-~]+)"
_MARKDOWN = re.compile(rf"{_ADDRESS}|[\\*_~`|\[\]<]|^[-+>#]|:(?=[\w+-]+:)|&(?=#?\w+;)", re.MULTILINE)
_TITLE_MARKUP = 20  # Apprise may put the title into the body, with tags around it.
_NTFY_BYTES, _NTFY_JSON = 4_096, 7_500  # Beyond these, ntfy and Apprise turn the message into an attachment.


class ChatFormat:
    def __init__(self, plugin: Any) -> None:
        self._plugin, self._names = plugin, {kind.__name__ for kind in type(plugin).__mro__}
        self._format = plugin.resolve_format(NotifyFormat.TEXT)
        has_dialect = type(plugin).dialect_convert is not NotifyBase.dialect_convert
        self._escape: Callable[[str], str] | None = None
        if "NotifyGoogleChat" in self._names:
            self._escape = _for_google_chat
        elif self._names & _ALWAYS_MARKDOWN or (self._format == NotifyFormat.MARKDOWN and not has_dialect):
            self._escape = _for_markdown

    def arguments(self, message: Message) -> dict[str, Any]:
        """What to give Apprise. Told that a body is text, it escapes that itself, and otherwise passes it on."""
        if self._escape is None:
            return {"title": message.title, "body": message.body, "body_format": NotifyFormat.TEXT}
        title, body = self._as_sent(message)
        return {"title": title, "body": body}

    def fits(self, message: Message) -> bool:
        title, body = self._as_sent(message)
        if "NotifyNtfy" in self._names:
            return len(body.encode()) <= _NTFY_BYTES and len(json.dumps([title, body])) <= _NTFY_JSON
        shares_room = self._plugin.title_maxlen <= 0 or self._plugin.overflow_amalgamate_title
        # Chats count as JavaScript does, where an emoji is two characters.
        length = len((body + title * shares_room).encode("utf-16-le", "replace")) // 2
        return bool(length + _TITLE_MARKUP * shares_room <= self._plugin.body_maxlen)

    def _as_sent(self, message: Message) -> Message:
        if self._escape is None:
            convert: Any = convert_between
            converted = (convert(NotifyFormat.TEXT, self._format, text) for text in message)
            return Message(*(self._plugin.dialect_convert(text, self._format) for text in converted))
        title, body = message.title, self._escape(message.body)
        if self._plugin.title_maxlen <= 0 or self._names & _TITLE_IN_MARKDOWN:
            title = self._escape(title)
        # Teams joins lines that no empty line parts.
        return Message(title, re.sub("\n+", "\n\n", body) if "NotifyWorkflows" in self._names else body)


def _for_markdown(text: str) -> str:
    return _MARKDOWN.sub(lambda found: found["address"] or f"\\{found[0]}", text)


def _for_google_chat(text: str) -> str:
    """Google Chat has no escapes. It leaves code alone, so a line that it might format is sent as code."""
    return "\n".join(
        f"`{line.replace('`', 'ˋ')}`" if re.search(r"[*_~`]|^- ", re.sub(_ADDRESS, "", line)) else line
        for line in text.split("\n")
    )
