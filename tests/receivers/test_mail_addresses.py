"""Mail addresses as people type them. Apprise reads each result here, and sends only to a server on loopback."""

import pytest
from apprise import Apprise
from hypothesis import given, strategies

from mirrorsync.receivers import apprise_calls
from mirrorsync.receivers.errors import BadReceiver, NotDelivered
from mirrorsync.receivers.mail_addresses import EXAMPLE, address_of, is_mail, normalised
from tests.support.mail import MailServer, authority  # noqa: F401

# ruff: noqa: F811


def understood(address):
    mail = Apprise.instantiate(address)
    server = f"{mail.smtp_host}:{mail.port} {mail.secure_mode}"
    return mail.user, mail.password, server, mail.from_addr[1], sorted(to for _, to in mail.targets)


@pytest.mark.parametrize(
    "password", ["p@ss", "p#ss", "p/ss", "p?ss", "p:ss", "50%", "p@ss/w", "a@b.c", "p&to=s", "é !"]
)
def test_a_login_and_a_password_may_hold_anything(password):
    typed = f"mailtos://me@a.test:{password}@smtp.a.test?to=you@b.test"
    assert understood(normalised(typed)) == (
        "me@a.test",
        password,
        "smtp.a.test:587 starttls",
        "me@a.test",
        ["you@b.test"],
    )


@given(strategies.text(strategies.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=20))
def test_the_password_of_a_form_survives_being_stored(password):
    address = address_of("mailtos", "smtp.a.test", None, "me@a.test", password, {"to": "you@b.test"})
    assert normalised(address) == address and understood(address)[1] == password


@pytest.mark.parametrize(
    "address",
    [
        "mailtos://me:p%40ss@a.test",
        "mailtos://me:pw@smtp.a.test/you@b.test/Bob:bob@b.test?from=Watch <me@a.test>",
        "mailto://127.0.0.1:2525?from=me@a.test&to=you%2Bnews@b.test,two@b.test",
        "mailtos://a.test?user=me@a.test&pass=pw&smtp=smtp.a.test",
        "mailtos://me:pw@a.test:465?mode=starttls",
        "mailto://me:pw@gmail.com",
        "mailto://localhost?from=watch@localhost&to=root@localhost",
    ],
)
def test_an_address_that_worked_keeps_its_meaning(address):
    assert understood(normalised(address)) == understood(address)


@pytest.mark.parametrize(
    "to", ["a@b.test;c@b.test", "a@b.test c@b.test,", "a@b.test&to=c@b.test", "A B <a@b.test>; c@b.test"]
)
def test_no_recipient_is_dropped(to):
    assert understood(normalised(f"mailtos://me:pw@a.test?to={to}&from=me@a.test"))[4] == ["a@b.test", "c@b.test"]


@pytest.mark.parametrize("typo", ["c.b.test", "c@b", "c@@b.test", "c@b..test", "o'c@b.test", "c@b.testd@b.test"])
def test_a_mistyped_recipient_is_named(typo):
    with pytest.raises(BadReceiver, match=f'recipient "{typo}"'):
        apprise_calls.check(normalised(f"mailtos://me:pw@127.0.0.1?from=me@a.test&to=a@b.test,{typo}"), True)


@pytest.mark.parametrize(
    "address",
    [
        "mailto:name@example.org",
        "name@example.org",
        "mailtos://me:hidden",
        "mailtos://me:hidden@a/b@c.test",
        "mailto://a.test",
    ],
)
def test_what_cannot_be_read_is_refused_with_a_whole_example(address):
    assert is_mail(address)
    with pytest.raises(BadReceiver) as refusal:
        normalised(address)
    assert EXAMPLE in str(refusal.value) and "hidden" not in str(refusal.value)


def test_port_465_speaks_tls_from_the_start(authority):
    assert understood(normalised("mailtos://me:pw@a.test:465"))[2] == "a.test:465 ssl"
    with MailServer(authority, tls_from_start=True) as server:
        address = normalised(server.address().replace(str(server.port), "465")).replace("465", str(server.port))
        apprise_calls.send(address, "title", "body", True)
    assert server.texts() == ["title\nbody"]


def test_a_certificate_that_is_not_trusted_is_named(authority, monkeypatch):
    monkeypatch.delenv("SSL_CERT_FILE")
    with MailServer(authority) as server, pytest.raises(NotDelivered, match="certificate that is not trusted"):
        apprise_calls.send(normalised(server.address()), "title", "body", True)
