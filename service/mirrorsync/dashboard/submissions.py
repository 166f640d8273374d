"""Makes every form act once, on any replica and with no script.

Each form that a page holds gets a random key. The first request with a key and a content acts, and its response is
kept. A repeat, as from a double click, gets that response. A page that a form makes is reached by a redirect too, so
that neither Back nor a reload sends a form again.
"""

import re
import secrets
import time
from collections.abc import Callable
from hashlib import sha256
from typing import NamedTuple

import orjson
from fastapi import Response
from fastapi.responses import HTMLResponse, RedirectResponse

from mirrorsync.api.problems import HttpProblem
from mirrorsync.dashboard.page_request import OUTCOME, PageRequest
from mirrorsync.store import submissions

LIFETIME = 3_600.0

_KEY = "once"
_PATIENCE, _LOOK_EVERY = 300.0, 0.1
# Every value in a page is escaped, so these are the templates' own tags.
_FORM = re.compile(rb'<form\b[^>]*\bmethod="post"[^>]*>')


class _Outcome(NamedTuple):
    location: str
    cookie: str | None = None
    status: int = 200
    page: str | None = None


def add_keys(response: Response) -> None:
    field = f'<input type="hidden" name="{_KEY}" value="{secrets.token_hex(16)}" autocomplete="off">'.encode()
    response.body = _FORM.sub(lambda tag: tag[0] + field, bytes(response.body))
    response.headers["content-length"] = str(len(response.body))


def act_once(request: PageRequest, handler: Callable[[PageRequest], Response]) -> Response:
    """A request with no key is no browser's, and is simply carried out."""
    if request.token is None or _KEY not in request.fields:
        return handler(request)
    service, digest, deadline = request.service, _digest(request), time.monotonic() + _PATIENCE
    while (outcome := _find(request, digest)) is None:
        with service.database.write() as transaction:
            submissions.drop_expired(transaction, service.now())
            is_first = submissions.begin(transaction, digest, request.token.id, service.now() + LIFETIME)
        if is_first:
            outcome = _act(request, handler, digest)
            break
        if time.monotonic() > deadline or service.stopping.wait(_LOOK_EVERY):
            raise HttpProblem(
                409, "form_sent", "This form was sent before, and has not ended. Look at what it has done."
            )
    return RedirectResponse(outcome.location, 303, {"set-cookie": outcome.cookie} if outcome.cookie else None)


def kept_page(request: PageRequest) -> Response | None:
    """The page that a form made, if the address names one that is still kept. A refresh wants the present."""
    digest = request.http.query_params.get(OUTCOME, "")
    if "x-refresh" in request.http.headers or not re.fullmatch("[0-9a-f]{32}", digest):
        return None
    outcome = _find(request, digest)
    return HTMLResponse(outcome.page, outcome.status) if outcome and outcome.page else None


def _act(request: PageRequest, handler: Callable[[PageRequest], Response], digest: str) -> _Outcome:
    try:
        response = handler(request)
    except BaseException:
        with request.service.database.write() as transaction:
            submissions.delete(transaction, digest)
        raise
    if location := response.headers.get("location"):
        outcome = _Outcome(location, response.headers.get("set-cookie"))
    else:
        location = request.path_with_query(**{OUTCOME: digest})
        outcome = _Outcome(location, status=response.status_code, page=bytes(response.body).decode())
    with request.service.database.write() as transaction:
        submissions.finish(transaction, digest, orjson.dumps(list(outcome)).decode())
    return outcome


def _find(request: PageRequest, digest: str) -> _Outcome | None:
    if request.token is None:
        return None
    with request.service.database.read() as transaction:
        stored = submissions.outcome_of(transaction, digest, request.token.id, request.service.now())
    return _Outcome(*orjson.loads(stored)) if stored else None


def _digest(request: PageRequest) -> str:
    """The content counts, since all the forms and buttons of a page share its key."""
    content = [
        (name, value if isinstance(value, str) else (value.filename, value.size))
        for name, value in request.form.multi_items()
    ]
    sender = request.token and request.token.id
    return sha256(ascii((sender, request.path_with_query(), content)).encode()).hexdigest()[:32]
