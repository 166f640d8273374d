"""Finds out what a chat or a mail server answered. Apprise itself only says whether a message was sent."""

import json
import logging
import re
import signal
import smtplib
import socket
import ssl
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from traceback import walk_tb
from typing import Any
from urllib.parse import quote, unquote

import requests

from mirrorsync.diff_display import cut
from mirrorsync.printable import printable
from mirrorsync.receivers.errors import PRIVATE, REFUSALS, seconds_to_wait

_ANSWER_ROOM = 200
_REASON_FIELDS = ("description", "message", "error", "detail")
_MAILBOX = re.compile(r"(?<=\w)@[\w.-]*\w")
_KEY_LIKE = re.compile(r"(?<![\w+/=-])(?=[\w+/=-]*\d)(?=[\w+/=-]*[A-Z])[\w+/=-]{20,}", re.ASCII)


@dataclass(frozen=True)
class Failure:
    problem: str
    """Completes a sentence that starts with "The receiver"."""
    retry_after: float = 0.0
    is_refusal: bool = False
    """What was sent may be the cause."""
    may_be_refusal: bool = False
    """The same, if the failure lasts."""
    is_unanswered: bool = False
    """The message was handed over, so it may have arrived."""
    hits_everyone: bool = False
    """The other recipients would fare the same."""


CUT_OFF = Failure("had not answered when the service had to stop waiting", hits_everyone=True)


class RateLimited(Exception):
    """Ends a call at a 429. Some of Apprise's services would sleep and send again."""


class Observer(logging.Handler):
    """Sees each HTTP answer, and the exception that Apprise is handling when it logs. The log's text is not used."""

    def __init__(self, secrets: list[str], timeout: float) -> None:
        super().__init__(logging.DEBUG)
        self._secrets, self._timeout = secrets, timeout
        self._last: Any = None
        self.is_cut_off = False

    def install(self) -> None:
        logger, send = logging.getLogger("apprise"), requests.Session.send
        logger.setLevel(logging.DEBUG)
        logger.addHandler(self)
        signal.signal(signal.SIGTERM, self._cut_off)

        def observed(session: Any, request: Any, **options: Any) -> Any:
            self._secrets += request.headers.get("Authorization", "").split()[1:]
            self._last = response = send(session, request, **options)
            if response.status_code == 429:
                raise RateLimited
            return response

        requests.Session.send = observed  # type: ignore[method-assign, assignment]

    def _cut_off(self, *_: object) -> None:
        """Ends the wait under way as a timeout would, which shows whether the message had been handed over."""
        self.is_cut_off = True
        raise TimeoutError

    def emit(self, record: logging.LogRecord) -> None:
        if isinstance(error := sys.exception(), OSError) and not isinstance(error, json.JSONDecodeError):
            self._last = error

    def forget(self) -> None:
        self._last = None

    def failure(self) -> Failure:
        """Why the last call failed."""
        if isinstance(self._last, requests.Response):
            return self._of_response(self._last)
        if isinstance(self._last, smtplib.SMTPRecipientsRefused):
            return Failure(self._answered(*next(iter(self._last.recipients.values()))))
        if isinstance(self._last, smtplib.SMTPResponseException):
            code = self._last.smtp_code
            is_about_mail = isinstance(self._last, smtplib.SMTPDataError) or code == 552
            return Failure(
                self._answered(code, self._last.smtp_error),
                is_refusal=is_about_mail and code >= 500,
                may_be_refusal=is_about_mail,
                hits_everyone=not is_about_mail,
            )
        if self._last is None:
            return Failure("did not take the message; try the address with `apprise -vv -b test ADDRESS`")
        return self._of_error(self._last)

    def _of_response(self, response: Any) -> Failure:
        status, reason, fields = response.status_code, response.text[:4096], {}
        with suppress(ValueError, TypeError, RecursionError):
            fields = {**json.loads(reason)}
        for part in (fields, fields.get("error")):
            if isinstance(part, dict):
                reason = next((part[name] for name in _REASON_FIELDS if isinstance(part.get(name), str)), reason)
        # Telegram and Discord name the wait in the body.
        in_body = re.search(r'"retry_after":\s*([\d.]+)', response.text[:4096])
        wait = max(seconds_to_wait(response.headers.get("Retry-After")), seconds_to_wait(in_body and in_body[1]))
        problem = self._answered(status, "" if reason.lstrip().startswith("<") else reason)
        if status < 300 and not fields.get("error"):
            return Failure(f"{problem}, which Apprise does not take for a success", is_unanswered=True)
        return Failure(problem, wait, status in REFUSALS or status < 300, status == 500)

    def _of_error(self, error: BaseException) -> Failure:
        """Puts an error into words of our own, since its text may quote the address."""
        causes = list(_causes(error))

        def has(*kinds: type[BaseException]) -> bool:
            return any(isinstance(cause, kinds) for cause in causes)

        if any(PRIVATE in str(cause) for cause in causes):
            problem = PRIVATE
        elif has(TimeoutError, requests.Timeout):
            return Failure(
                CUT_OFF.problem if self.is_cut_off else f"did not answer in {self._timeout:.0f} seconds",
                is_unanswered=_was_handed_over(error),
                hits_everyone=not _was_handed_over(error),
            )
        elif has(socket.gaierror):
            problem = "has a name that was not found"
        elif has(ssl.SSLCertVerificationError):
            problem = "has a certificate that is not trusted"
        elif has(ssl.SSLError):
            problem = "does not speak TLS on that port"
        elif has(smtplib.SMTPNotSupportedError):
            problem = f"offers no {'STARTTLS' if 'STARTTLS' in str(error) else 'login'} on that port"
        elif has(smtplib.SMTPServerDisconnected, ConnectionResetError):
            problem = "closed the connection"
        else:
            problem = "could not be connected to"
        return Failure(problem, hits_everyone=True)

    def _answered(self, status: int, reason: str | bytes) -> str:
        text = " ".join((reason.decode(errors="replace") if isinstance(reason, bytes) else reason).split())
        spellings = {each for secret in self._secrets for each in (secret, unquote(secret), quote(secret, safe=""))}
        for secret in sorted(filter(None, spellings), key=len, reverse=True):
            text = re.sub(re.escape(secret), "…", text, flags=re.IGNORECASE)
        text = printable(cut(masked(_KEY_LIKE.sub("…", text)), _ANSWER_ROOM)).rstrip(".")
        return f"answered {status}" + (f" ({text})" if text.strip("…{} ") else "")


def masked(text: str) -> str:
    """Leaves out the domain of each mail address. A reader's token may see what a receiver answered."""
    return _MAILBOX.sub("@…", text)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _was_handed_over(error: BaseException) -> bool:
    """Whether a timeout came after the message, and not while connecting or logging in."""
    if isinstance(error, requests.ReadTimeout):
        return not any("handshake" in str(cause) for cause in _causes(error))
    return any(frame.f_code is smtplib.SMTP.data.__code__ for frame, _ in walk_tb(error.__traceback__))
