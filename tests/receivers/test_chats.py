"""Each chat, from the address that it gives its users to the text that it gets."""

import json
import re
from urllib.parse import parse_qs, urlsplit

import pytest
from markdown_it import MarkdownIt

from mirrorsync.receivers import apprise_calls
from mirrorsync.receivers.digests import Digest
from mirrorsync.receivers.errors import BadReceiver, NotDelivered
from mirrorsync.receivers.pasted import receiver_of
from mirrorsync.scheduling.state import Event
from tests.support.chats import PASTED, chats  # noqa: F401
from tests.support.site import Reply

# ruff: noqa: F811

URL = "https://a.test/a_b_c?x=1&y=2"


def outcome_of(pasted, diffs, has_failed_long=False):
    digest = Digest(0, 0)
    digest.add([Event(1, "changed", 1, 0.0, URL, title="Sums", diff=diff) for diff in diffs], 0)
    order = apprise_calls.Order(digest, has_failed_long)
    (outcome,) = apprise_calls.send_digests(receiver_of(pasted), True, "shop", order, {}, lambda: True).outcomes
    return outcome


def send(pasted, *diffs):
    outcome = outcome_of(pasted, diffs)
    assert (outcome.problem, outcome.shortened) == (None, None)


@pytest.mark.parametrize("chat", PASTED)
def test_a_pasted_address_gets_a_summary_that_fits_once_it_is_escaped(chats, chat):
    line = "*_<&😀می\u200cخواهم " * 20
    send(PASTED[chat], *[f"- {line}10\n+ {line}12\n" * 4] * 40)
    (hit,), (text,), pasted = chats.log, chats.texts(), urlsplit(PASTED[chat])
    assert hit.headers["X-Host"] == pasted.netloc
    if chat in ("ntfy", "telegram"):
        assert re.search(rb'"topic": "hidden-topic"|"chat_id": 11', hit.body)
    else:
        assert (urlsplit(hit.path).path, parse_qs(urlsplit(hit.path).query)) == (pasted.path, parse_qs(pasted.query))
    assert "40 changed" in text and "می\u200cخواهم" in text
    assert text.count(" 12") >= text.count(URL) > 1


@pytest.mark.parametrize("chat", ["discord", "teams"])
def test_a_chat_that_reads_markdown_shows_the_text_as_it_is(chats, chat):
    lines = ["- 2*3*4 __a__ ~~b~~ `c` &amp;", "+ a\\*b ||spoiler|| [d]", "# e", "> f"]
    send(PASTED[chat], "\n".join(lines))
    shown = MarkdownIt().enable("strikethrough").parse(chats.texts()[0])
    assert {token.type for token in shown} == {"paragraph_open", "inline", "paragraph_close"}
    parts = [part for token in shown for part in token.children or () if part.type != "softbreak"]
    assert [(part.type, part.content) for part in parts[-5:]] == [("text", line) for line in [URL, *lines]]


@pytest.mark.parametrize("has_failed_long", [False, True])
def test_a_500_is_blamed_on_the_text_only_once_it_has_lasted(chats, has_failed_long):
    chats.fault = lambda hit, text: "poison" in text and Reply(status=500)
    outcome = outcome_of(PASTED["slack"], ["+ poison"], has_failed_long)
    assert (outcome.shortened, outcome.problem)[not has_failed_long] == "answered 500"
    assert len(chats.texts()) == has_failed_long


def test_each_kind_of_recipient_of_another_service_gets_the_message_once(chats):
    chats.pages["*"] = lambda hit: Reply("{}", 404 if b"#gone" in hit.body else 200)
    with pytest.raises(NotDelivered, match=r"^answered 404 for recipient \d$"):
        apprise_calls.send("rocket://ab/cd@127.0.0.1/#gone/#news/@ann".replace("#", "%23"), "title", "body", True)
    assert sorted(json.loads(hit.body)["channel"] for hit in chats.log) == ["#gone", "#news", "@ann"]


def test_a_success_that_apprise_does_not_know_is_not_sent_in_three_versions(chats):
    chats.fault = lambda hit, text: Reply("", 201)
    assert outcome_of(PASTED["discord"], ["+ a"]).is_unanswered and len(chats.log) == 1


def test_google_chat_gets_what_it_might_format_as_code(chats):
    send(PASTED["google"], "+ 2*3*4\n+ plain")
    assert chats.texts()[0].splitlines()[1:] == [URL, "`+ 2*3*4`", "+ plain"]


@pytest.mark.parametrize(
    ("reply", "problem"),
    [
        (Reply('{"message": "Unknown Webhook", "code": 10015}', 404), "answered 404 (Unknown Webhook)"),
        (Reply('{"error": {"message": "No hidden-token_A\\u001b"}}', 401), "answered 401 (No …\\x1b)"),
        (Reply("<html>Bad gateway</html>", 502), "answered 502"),
    ],
)
def test_a_chats_answer_is_given_without_its_secrets(chats, reply, problem):
    chats.fault = lambda hit, text: reply
    with pytest.raises(NotDelivered) as failure:
        apprise_calls.send(receiver_of(PASTED["discord"]), "title", "body", True)
    assert str(failure.value) == problem


@pytest.mark.parametrize(
    ("pasted", "receiver"),
    [
        (" <https://discordapp.com/api/v10/webhooks/1/a?thread_id=5> ", "discord://1/a?thread=5"),
        ("hooks.slack.com/triggers/T1/22/abc", "slack://T1/22/abc?mode=trigger"),
        ("http://ntfy.example.org:8080/news", "ntfy://ntfy.example.org:8080/news?mode=private"),
        (
            "https://a.b.environment.api.powerplatform.com/powerautomate/automations/direct/workflows/c/triggers/"
            "manual/paths/invoke?api-version=1&amp;sig=d",
            "workflows://a.b.environment.api.powerplatform.com/c/?sig=d&ver=1&pa=yes",
        ),
        *((same, same) for same in ("https://hooks.slack.com.a.test/x", "ntfy://ntfy.sh/a", "me@ntfy.sh", "http://[")),
    ],
)
def test_other_ways_to_paste(pasted, receiver):
    assert receiver_of(pasted) == receiver


@pytest.mark.parametrize(
    "pasted",
    [
        "https://discord.com/channels/1/hidden",
        "https://hooks.slack.com/services/T0123/hidden",
        "https://chat.googleapis.com/v1/spaces/AAAA/messages?key=hidden",
        "https://a.webhook.office.com/webhookb2/hidden",
    ],
)
def test_an_address_that_is_not_whole_is_refused_with_an_example(pasted):
    with pytest.raises(BadReceiver, match="such as https://") as refusal:
        receiver_of(pasted)
    assert "hidden" not in str(refusal.value)
