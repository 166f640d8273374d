"""One mock for the chats. It refuses what each of them documents that it refuses."""

import html
import json
import re
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.site import Reply, Site

PASTED = {
    "slack": "https://hooks.slack.com/services/T0123/B0456/hidden789",
    "discord": "https://discord.com/api/webhooks/123456789/hidden-token_A",
    "teams": "https://a1.westus.logic.azure.com:443/workflows/a1b2/triggers/manual/paths/invoke"
    "?api-version=2016-06-01&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig=hidden-sig_B",
    "google": "https://chat.googleapis.com/v1/spaces/AAAA/messages?key=hidden-key&token=hidden%3D",
    "ntfy": "https://ntfy.sh/hidden-topic",
    "telegram": "https://api.telegram.org/bot123456789:hidden_token/sendMessage?chat_id=11",
}


@contextmanager
def only_loopback(mock=""):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(Path(__file__).with_name("loopback_only")), prepend=":")
        patch.setenv("MOCK_CHAT", mock)
        yield


def _units(text):
    return len(text.encode("utf-16-le")) // 2


def _read(hit):
    """The text of a message, its size as the chat counts it, and the chat's limit."""
    host, sent = hit.headers["X-Host"], json.loads(hit.body)
    if "discord" in host:
        return sent["content"], _units(sent["content"]), 2_000
    if "telegram" in host:
        text = html.unescape(re.sub(r"</?b>", "", sent["text"]))
        return text, _units(text), 4_096
    if "slack" in host:
        text = "{title}\n{text}".format(**sent["attachments"][0])
        return html.unescape(text), len(text), 40_000
    if "google" in host:
        return sent["text"], len(hit.body), 32_000
    if "ntfy" in host:
        return f"{sent['title']}\n{sent['message']}", len(sent["message"].encode()), 4_096
    blocks = sent["attachments"][0]["content"]["body"]
    return "\n".join(block.get("text", "") for block in blocks), len(hit.body), 28_000


class Chats(Site):
    """`fault` may answer a request with a Reply of its own, given the request and its text."""

    def __init__(self):
        super().__init__({"*": self._answer})
        self.taken, self.fault = [], lambda hit, text: None

    def _answer(self, hit):
        text, size, limit = _read(hit)
        if size > limit:
            return Reply('{"message": "too long"}', 400)
        if reply := self.fault(hit, text):
            return reply
        self.taken.append((json.loads(hit.body).get("chat_id"), text))
        return Reply("ok" if "slack" in hit.headers["X-Host"] else "{}")

    def texts(self, chat_id=None):
        return [text for chat, text in self.taken if chat_id in (None, chat)]


@pytest.fixture
def chats():
    with Chats() as mock, only_loopback(mock.origin):
        yield mock
