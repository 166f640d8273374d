"""Reading a JSON body within its limits."""

import json
from typing import Any

from fastapi import Request
from pydantic_core import from_json

from mirrorsync.api.problems import HttpProblem, OversizedObject

MAX_BODY = 16 * 2**20
_MAX_DEPTH = 200  # The limit of pydantic's parser.
_MAX_FIELDS = 1000  # More than fit into any valid object, metadata included.


class JsonRequest(Request):
    """A request whose body is refused as soon as it shows itself too large, too deep or of another type."""

    _content: bytes | None = None

    async def body(self) -> bytes:
        if self._content is None:
            self._content = await self._read()
        return self._content

    async def json(self) -> Any:
        try:
            return json.loads(await self.body(), object_hook=_unless_oversized)
        except RecursionError:
            raise _too_deep() from None
        except ValueError as error:
            raise HttpProblem(400, "bad_json", f"The body is not valid JSON: {error}.") from None

    async def _read(self) -> bytes:
        if int(self.headers.get("content-length", 0)) > MAX_BODY:
            raise _too_large()
        media_type = self.headers.get("content-type", "").partition(";")[0].strip().lower()
        content, unclosed, check_from = bytearray(), 0, 0
        async for chunk in self.stream():
            # A form on any web page can post other types to loopback, but not this one.
            if chunk and media_type not in ("application/json", "application/merge-patch+json"):
                raise HttpProblem(415, "not_json", "Send the body as JSON, with Content-Type: application/json.")
            content += chunk
            if len(content) > MAX_BODY:
                raise _too_large()
            unclosed += chunk.count(b"[") + chunk.count(b"{") - chunk.count(b"]") - chunk.count(b"}")
            if unclosed > _MAX_DEPTH and len(content) >= check_from:
                _check_depth(content)
                check_from = 2 * len(content)
        return bytes(content)


def _unless_oversized(fields: dict[str, Any]) -> object:
    """Replaces an object that has too many fields. Validation would build an error of 1 KB for each unknown one."""
    return fields if len(fields) <= _MAX_FIELDS else OversizedObject(len(fields))


def _check_depth(start_of_body: bytearray) -> None:
    """Raises 400 if the body is too deep. Its open brackets may all be inside strings, which only a parser can tell."""
    try:
        from_json(start_of_body, allow_partial=True)
    except ValueError as error:
        if "recursion" in str(error):
            raise _too_deep() from None


def _too_large() -> HttpProblem:
    return HttpProblem(413, "too_large", "The body is over 16 MiB. Split it into several requests.")


def _too_deep() -> HttpProblem:
    return HttpProblem(400, "too_deep", f"The body is nested over {_MAX_DEPTH} levels deep. Flatten it.")
