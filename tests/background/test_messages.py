"""Chat and mail that go wrong: from a real service, through the real Apprise, to a real SMTP server or a mock."""

import json
import random
import time

import pytest

from mirrorsync.background import dispatcher, message_turn
from mirrorsync.receivers import apprise_calls
from mirrorsync.receivers.pasted import receiver_of
from mirrorsync.server import running
from mirrorsync.units import DAY, parse_time
from tests.support.chats import PASTED, chats  # noqa: F401
from tests.support.ledger import query
from tests.support.mail import PASSWORD, MailServer, authority, mailbox  # noqa: F401
from tests.support.processes import ServiceProcess
from tests.support.receivers import Clock, sync
from tests.support.remote import RemoteService, pages
from tests.support.site import Reply
from tests.support.waiting import eventually

# ruff: noqa: F811

TWO_CHATS = "tgram://123456789:hidden_token/11/22"


class Subscribed:
    """A crawl with one subscription, on a service whose clock the test puts forward."""

    def __init__(self, service, clock):
        self.crawl, self.clock = service.crawl(), clock
        self.crawl.add(pages(1))
        sync(self.crawl, pages(1))

    def to(self, receiver):
        return self.crawl.call("POST", "/subscriptions", receiver=receiver, name="team")

    def state(self):
        return self.crawl.listed("subscriptions")[0]

    def change(self, word):
        sync(self.crawl, pages(1), diff=f"+ {word}")

    def wait_for(self, condition, step=1000):
        """Lets the service's time pass in steps, each long enough for the waits between two messages."""

        def check():
            if not (found := condition()):
                time.sleep(0.3)
                self.clock.ahead += step
            return found

        return eventually(check)

    def tell(self, word):
        self.change(word)
        self.wait_for(lambda: not self.state()["pending"])


@pytest.fixture
def watched(tmp_path):
    clock = Clock()
    with running(f"sqlite:///{tmp_path}/db", read_clock=clock, allow_private_receivers=True) as address:
        yield Subscribed(RemoteService(address), clock)


def words(texts):
    return [[line[2:] for line in text.splitlines() if line.startswith("+ ")] for text in texts]


def test_a_mail_that_is_refused_is_shortened_and_the_later_ones_arrive(mailbox, watched):
    mailbox.mail_fault = lambda text: "554 5.7.1 Looks like spam" if "casino" in text else None
    watched.to(mailbox.address())
    for word in ("one", "casino", "three"):
        watched.tell(word)
    assert words(mailbox.texts()) == [["one"], [], ["three"]]
    assert pages(1)[0] in mailbox.texts()[1] and "was refused" in mailbox.texts()[1]
    assert watched.state()["error"] is None
    assert watched.state()["note"] == (
        "A message was shortened, since the receiver answered 554 (5.7.1 Looks like spam)."
    )


def test_a_server_that_refuses_every_mail_is_down_and_loses_nothing_in_a_day(mailbox, watched):
    mailbox.mail_fault = lambda text: "554 5.7.1 Your network is blocked"
    watched.to(mailbox.address())
    watched.change("one")
    assert watched.wait_for(lambda: watched.state()["error"]) == "answered 554 (5.7.1 Your network is blocked)"
    watched.clock.ahead += DAY
    watched.change("two")
    mailbox.mail_fault = lambda text: None
    watched.wait_for(lambda: not watched.state()["pending"])
    assert [word for mail in words(mailbox.texts()) for word in mail if word] == ["one", "two"]
    assert watched.state()["error"] is None


def test_a_server_that_is_off_for_a_day_gets_what_happened_meanwhile(authority, watched):
    server = MailServer(authority)
    watched.to(server.address())
    watched.change("one")
    assert watched.wait_for(lambda: watched.state()["error"]) == "could not be connected to"
    watched.clock.ahead += DAY
    watched.change("two")
    with server:
        watched.wait_for(lambda: not watched.state()["pending"])
        watched.tell("three")
    assert [word for mail in words(server.texts()) for word in mail] == ["one", "two", "three"]


def test_a_refused_recipient_holds_up_nobody_and_catches_up(mailbox, watched):
    mailbox.recipient_fault = lambda address: f"550 5.1.1 <{address}> is unknown" if "left" in address else None
    watched.to(mailbox.address("left@a.test;good@a.test"))
    watched.tell("one")
    watched.tell("two")
    assert watched.state()["error"] == "answered 550 (5.1.1 <left@…> is unknown) for left@…"
    assert "receiver_failing" in watched.crawl.call("GET")["warning_codes"]
    mailbox.recipient_fault = lambda address: None
    watched.wait_for(lambda: watched.state()["error"] is None)
    assert words(mailbox.texts("good@a.test")) == [["one"], ["two"]]
    assert words(mailbox.texts("left@a.test")) == [["one", "two"]]


def test_whoever_is_refused_when_each_recipient_gets_each_change_once_and_in_order(mailbox, watched):
    draw, recipients, refused = random.Random(3), ["a@a.test", "b@a.test", "c@a.test"], set()
    mailbox.recipient_fault = lambda address: "452 4.2.2 Mailbox is full" if address in refused else None
    watched.to(mailbox.address(",".join(recipients)))
    for number in range(6):
        refused, tries = set(draw.sample(recipients, (1, 3, 2)[number % 3])), len(mailbox.asked_for)
        watched.change(number)
        watched.wait_for(lambda: len(mailbox.asked_for) >= tries + 3)  # noqa: B023
    refused = set()
    watched.wait_for(lambda: not (state := watched.state())["pending"] and not state["error"])
    for recipient in recipients:
        assert [word for mail in words(mailbox.texts(recipient)) for word in mail] == list("012345")


def test_a_chat_that_is_refused_holds_up_no_other_and_can_be_taken_out(chats, watched):
    gone = Reply('{"ok": false, "description": "Bad Request: chat not found"}', 400)
    chats.fault = lambda hit, text: json.loads(hit.body)["chat_id"] == 11 and gone
    watched.to(TWO_CHATS)
    watched.tell("one")
    assert watched.state()["error"] == "answered 400 (Bad Request: chat not found) for recipient 1"
    watched.to(TWO_CHATS.replace("/11", ""))
    watched.tell("two")
    assert words(chats.texts()) == [["one"], ["two"]] and watched.state()["error"] is None


def test_a_chat_that_answers_after_apprises_own_timeout_gets_the_message_once(chats, watched):
    chats.fault = lambda hit, text: time.sleep(5)
    watched.to(receiver_of(PASTED["slack"]))
    watched.change("one")
    watched.wait_for(lambda: chats.log)
    eventually(lambda: not watched.state()["pending"])
    assert len(chats.log) == 1 and watched.state()["error"] is None


def test_a_mail_that_is_never_answered_is_set_aside_and_the_next_says_so(mailbox, watched, monkeypatch):
    monkeypatch.setattr(apprise_calls, "TIMEOUT", 2)
    mailbox.delay = 5
    watched.to(mailbox.address())
    watched.tell("one")
    assert watched.state()["note"] == (
        "A message was set aside after 3 tries, since the receiver did not answer in 2 seconds."
    )
    monkeypatch.setattr(apprise_calls, "TIMEOUT", 60)
    mailbox.delay = 0
    watched.tell("two")
    assert words(mailbox.texts()) == [["one"]] * message_turn.MOST_UNANSWERED + [["two"]]
    assert "may not have arrived" in mailbox.texts()[-1]


@pytest.mark.parametrize(
    ("chat", "reply"),
    [
        ("discord", Reply('{"message": "You are being rate limited."}', 429, {"Retry-After": "120"})),
        ("telegram", Reply('{"description": "Too Many Requests", "parameters": {"retry_after": 120}}', 429)),
    ],
)
def test_a_chats_wait_is_obeyed(chats, watched, chat, reply):
    chats.fault = lambda hit, text: reply
    watched.to(receiver_of(PASTED[chat]))
    watched.change("one")
    watched.wait_for(lambda: chats.log, step=1)
    state = eventually(lambda: (state := watched.state())["retry_at"] and state)
    assert parse_time(state["retry_at"]) - parse_time(state["failing_since"]) == pytest.approx(120)
    assert len(chats.log) == 1


def test_a_message_that_was_under_way_when_the_service_was_killed_is_sent_again(chats, tmp_path):
    clock, url = Clock(), f"sqlite:///{tmp_path}/db"
    chats.fault = lambda hit, text: chats.stall(hit)
    with running(url, allow_private_receivers=True) as address:
        watched = Subscribed(RemoteService(address), clock)
        watched.to(receiver_of(PASTED["slack"]))
    killed = ServiceProcess(url, options=["--allow-private-receivers"])
    try:
        watched.crawl.http = killed.wait_until_ready().http
        watched.change("one")
        eventually(lambda: chats.is_stalling)
    finally:
        killed.kill()
    chats.fault, clock.ahead = lambda hit, text: None, 60
    with running(url, read_clock=clock, allow_private_receivers=True):
        assert words(eventually(chats.texts)) == [["one"]]


def test_short_runs_do_not_repeat_a_slow_message_for_ever(chats, tmp_path, monkeypatch):
    clock, url = Clock(), f"sqlite:///{tmp_path}/db"
    chats.fault = lambda hit, text: chats.stall(hit)
    monkeypatch.setattr(dispatcher, "_LAST_DELIVERIES_SECONDS", 0.5)
    monkeypatch.setattr(dispatcher, "_RECORDING_SECONDS", 60)
    for run in range(message_turn.MOST_UNANSWERED):
        with running(url, read_clock=clock, allow_private_receivers=True) as address:
            if not run:
                watched = Subscribed(RemoteService(address), clock)
                watched.to(receiver_of(PASTED["slack"]))
                watched.change("one")
            watched.wait_for(lambda: len(chats.log) > run, step=5)  # noqa: B023
        clock.ahead += 3600
    ((digest, note),) = query(url, "SELECT digest, note FROM subscriptions")
    assert digest is None and "set aside" in note and "had to stop waiting" in note


def test_the_server_and_the_recipients_are_shown_and_a_test_gives_the_real_answer(mailbox, watched):
    created = watched.to(mailbox.address("a@a.test; b@a.test", "hunter2"))
    server = f"127.0.0.1, port {mailbox.port}, with STARTTLS"
    assert created["destination"] == f"a@a.test, b@a.test through {server}"
    refused = watched.crawl.send("POST", "/subscriptions/team/test").json()["detail"]
    assert refused == f"The receiver {watched.state()['error']}." == "The receiver answered 535 (5.7.8 … is wrong)."
    watched.to(mailbox.address("a@a.test; b@a.test", PASSWORD))
    watched.crawl.call("POST", "/subscriptions/team/test")
    assert [to for to, _ in mailbox.mails] == [["a@a.test"], ["b@a.test"]] and watched.state()["error"] is None
