"""Errors as RFC 9457 problem documents, which name the field and the fix."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any, NotRequired

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.routing import Match
from starlette.staticfiles import StaticFiles
from typing_extensions import TypedDict

from mirrorsync.crawls.errors import Conflict, Invalid, NotFound, Refusal
from mirrorsync.store.errors import StorageFull, Unavailable

MEDIA_TYPE = "application/problem+json"
_MOST_FAULTS = 5

log = logging.getLogger(__name__)


class Problem(TypedDict):
    type: str
    title: str
    status: int
    code: str
    detail: str
    field: NotRequired[str]


class HttpProblem(HTTPException):
    def __init__(self, status: int, code: str, detail: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(status, detail, headers)
        self.code = code


@dataclass(frozen=True)
class OversizedObject:
    """Stands in a body for a JSON object that has too many fields. It fails validation with a single error."""

    field_count: int


def field_of(fault: Mapping[str, Any]) -> str:
    """Returns the place that a pydantic error names. It is the sender's text, and may be anything."""
    return ".".join(map(str, fault["loc"]))[:100].encode(errors="replace").decode()


def describe(faults: Sequence[Mapping[str, Any]], whole: str) -> str:
    """Puts the first few of pydantic's errors into words. `whole` names the value itself, which has no field name."""
    return "; ".join(f"{field_of(fault) or whole} {_complaint(fault)}" for fault in faults[:_MOST_FAULTS])


def _complaint(fault: Mapping[str, Any]) -> str:
    context = fault.get("ctx", {})
    if isinstance(given := fault.get("input"), OversizedObject) and fault["type"] not in ("missing", "extra_forbidden"):
        return f"has {given.field_count:,} fields, far more than it can take; see the known fields at /docs"
    match fault["type"]:
        case "value_error":
            return str(context["error"])
        case "missing":
            return "is required"
        case "extra_forbidden":
            return "is not a known field; remove it, or check its spelling at /docs"
        case "too_long":
            return f"has over {context['max_length']:,} items; split it into several requests"
        case "dict_type" | "model_attributes_type":
            return "must be a JSON object"
        case "string_pattern_mismatch" if "x00" in context["pattern"]:
            return "holds a NUL or another control character; remove it"
        case "string_pattern_mismatch":
            return "must be up to 100 letters, digits, dots, dashes and underscores, and start with a letter or digit"
    return str(fault["msg"]).removeprefix("Input ").removeprefix("String ")


def problem_of(error: Exception) -> tuple[Problem, Mapping[str, str]]:
    """Returns the document for any error, and the headers that go with it."""
    headers: Mapping[str, str] = {}
    field = None
    match error:
        case RequestValidationError():
            faults = [{**fault, "loc": fault["loc"][1:]} for fault in error.errors()]
            status, code, detail, field = 422, "invalid", describe(faults, "The body"), field_of(faults[0])
        case Invalid():
            status, code, detail, field = 422, error.code, str(error), error.field
        case NotFound() | Conflict():
            status, code, detail = 404 if isinstance(error, NotFound) else 409, error.code, str(error)
        case HttpProblem():
            status, code, detail, headers = error.status_code, error.code, error.detail, error.headers or {}
        case HTTPException():
            status, code, headers = error.status_code, HTTPStatus(error.status_code).name.lower(), error.headers or {}
            detail = f"{error.detail}. The routes are listed at /docs."
        case Unavailable():
            status, code, detail, headers = 503, "unavailable", f"{error} Send the request again.", {"Retry-After": "2"}
        case StorageFull():
            status, code, headers = 507, "storage_full", {"Retry-After": "30"}
            detail = f"{error} Send the request again once there is room."
        case _:
            status, code, detail = 500, "internal", "The service failed. Its log has the cause."
    problem = Problem(type="about:blank", title=HTTPStatus(status).phrase, status=status, code=code, detail=detail)
    if field:
        problem["field"] = field
    return problem, headers


async def _answer(request: Request, error: Exception) -> Response:
    if isinstance(error, Unavailable | StorageFull):
        log.warning("%s", error)
    problem, headers = problem_of(error)
    if problem["status"] == 405 and not isinstance(request.scope.get("endpoint"), StaticFiles):
        # The router names the methods of one route, and several may share a path.
        headers = {"Allow": ", ".join(_allowed_methods(request))}
        problem["detail"] = f"This path takes {headers['Allow']}. The routes are listed at /docs."
    return JSONResponse(problem, problem["status"], headers, MEDIA_TYPE)


def _allowed_methods(request: Request) -> Iterator[str]:
    for method in ("GET", "POST", "PUT", "PATCH", "DELETE"):
        scope = {"type": "http", "path": request.scope["path"], "method": method}
        if any(route.matches(scope)[0] == Match.FULL for route in request.app.routes):
            yield from ("GET", "HEAD") if method == "GET" else (method,)


def answer_with_problems(app: FastAPI) -> None:
    for kind in (RequestValidationError, HTTPException, Refusal, Unavailable, StorageFull, Exception):
        app.add_exception_handler(kind, _answer)
