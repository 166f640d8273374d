"""A real SMTP server on loopback, which takes mail only over TLS and after a login."""

import asyncio
import email
import email.policy
import ssl

import pytest
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.chats import only_loopback
from tests.support.processes import free_port

LOGIN, PASSWORD = "watch@a.test", "p@ss#w/o:rd?%"


class MailServer:
    """Each fault gives an answer of its own, or None. It is asked with the recipient, or with the mail's text."""

    def __init__(self, authority, tls_from_start=False):
        self.port, self.mails, self.asked_for, self.delay = free_port(), [], [], 0
        self.recipient_fault = self.mail_fault = lambda _: None
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert("127.0.0.1").configure_cert(context)
        self._tls = (
            {"ssl_context": context, "auth_require_tls": False}
            if tls_from_start
            else {"tls_context": context, "require_starttls": True, "auth_required": True}
        )

    def __enter__(self):
        options = {"authenticator": self._log_in, "ready_timeout": 60, "server_hostname": "mail.test", **self._tls}
        self._controller = Controller(self, "127.0.0.1", self.port, **options)
        self._controller.start()
        return self

    def __exit__(self, *exception):
        self._controller.stop()

    def address(self, to="me@a.test", password=PASSWORD):
        """As a person types it, with nothing escaped."""
        return f"mailtos://{LOGIN}:{password}@127.0.0.1:{self.port}?to={to}"

    def texts(self, recipient="me@a.test"):
        return [_text(mail) for to, mail in self.mails if recipient in to]

    def _log_in(self, server, session, envelope, mechanism, given):
        if (given.login, given.password) == (LOGIN.encode(), PASSWORD.encode()):
            return AuthResult(success=True)
        return AuthResult(success=False, handled=False, message=f"535 5.7.8 {given.password.decode()} is wrong")

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.asked_for.append(address)
        if refusal := self.recipient_fault(address):
            return refusal
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        if refusal := self.mail_fault(_text(mail)):
            return refusal
        self.mails.append((envelope.rcpt_tos, mail))
        await asyncio.sleep(self.delay)
        return "250 OK"


def _text(mail):
    return f"{mail['Subject']}\n{mail.get_body('plain').get_content().strip()}"


@pytest.fixture
def authority(tmp_path, monkeypatch):
    made = trustme.CA()
    made.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    with only_loopback():
        yield made


@pytest.fixture
def mailbox(authority):
    with MailServer(authority) as server:
        yield server
