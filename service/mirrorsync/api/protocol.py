"""Answers with a problem document when a request is refused before it reaches the app."""

import orjson
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from mirrorsync.api.problems import MEDIA_TYPE, Problem

_DETAIL = "The request is not valid HTTP, or its path and query are over 64 KiB. This port does not speak TLS."
_BODY = orjson.dumps(Problem(type="about:blank", title="Bad Request", status=400, code="bad_request", detail=_DETAIL))
_HEAD = f"HTTP/1.1 400 Bad Request\r\ncontent-type: {MEDIA_TYPE}\r\ncontent-length: {len(_BODY)}\r\nconnection: close"


class HttpProtocol(HttpToolsProtocol):
    def send_400_response(self, msg: str) -> None:
        self.transport.write(f"{_HEAD}\r\n\r\n".encode() + _BODY)
        self.transport.close()
