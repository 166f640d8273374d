"""A web site on loopback that logs each request, for the worker and the spiders to fetch."""

import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise

import httpx

PATIENCE = 60


@dataclass
class Reply:
    """A body that is an iterator of bytes is sent as it comes. A status of None hangs up."""

    body: object = b""
    status: int | None = 200
    headers: dict = field(default_factory=dict)


@dataclass
class Hit:
    method: str
    path: str
    headers: object
    at: float
    body: bytes
    status: int | None = None


def page(text, noise=""):
    return f"<!doctype html><html><head><script>{noise}</script></head><body><main><p>{text}</p></main></body></html>"


def redirect(location, status=302):
    return Reply(status=status, headers={"Location": location})


def relay(service, faults):
    """A proxy in front of the service. Each fault is a Reply of its own, or "lose" to drop the service's answer."""

    def answer(hit):
        fault = faults.pop(0) if faults else None
        if isinstance(fault, Reply):
            return fault
        headers = {"Content-Type": "application/json"}
        real = httpx.request(hit.method, service.address + hit.path, content=hit.body, headers=headers, trust_env=False)
        return Reply(real.content, None if fault else real.status_code)

    return answer


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        at, site = time.monotonic(), self.server
        hit = Hit(
            self.command, self.path, self.headers, at, self.rfile.read(int(self.headers.get("Content-Length", 0)))
        )
        with site.asked:
            site.log.append(hit)
            site.asked.notify_all()
        reply = site.reply_to(hit)
        hit.status = reply.status
        if reply.status is None:
            self.close_connection = True
            return
        body = reply.body.encode() if isinstance(reply.body, str) else reply.body
        self.close_connection = not isinstance(body, bytes)
        framing = {"Connection": "close"} if self.close_connection else {"Content-Length": len(body)}
        self.send_response(reply.status)
        for name, value in {"Content-Type": "text/html; charset=utf-8", **framing, **reply.headers}.items():
            self.send_header(name, value)
        self.end_headers()
        for chunk in [body] if isinstance(body, bytes) else body:
            self.wfile.write(chunk)

    do_POST = do_PUT = do_PATCH = do_DELETE = do_GET

    def log_message(self, *arguments):
        pass


class Site(ThreadingHTTPServer):
    """`pages` maps a path to text (served with an ETag), to a Reply, or to a function from the Hit to either."""

    request_queue_size = 256

    def __init__(self, pages=(), address="127.0.0.1"):
        super().__init__((address, 0), _Handler)
        self.pages, self.log, self.is_stalling = dict(pages), [], False
        self.asked, self.closing = threading.Condition(), threading.Event()
        self.origin = f"http://{address}:{self.server_port}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        with suppress(ConnectionError):
            raise sys.exception()

    def reply_to(self, hit):
        reply = self.pages.get(hit.path, self.pages.get("*", Reply(status=404)))
        reply = reply(hit) if callable(reply) else reply
        if isinstance(reply, Reply):
            return reply
        etag = f'"{sha256(reply.encode()).hexdigest()[:16]}"'
        is_held = hit.headers.get("If-None-Match") == etag
        return Reply("" if is_held else reply, 304 if is_held else 200, {"ETag": etag})

    def stall(self, hit):
        """A page that never answers."""
        with self.asked:
            self.is_stalling = True
            self.asked.notify_all()
        self.closing.wait(PATIENCE)
        return Reply(status=None)

    def url(self, path):
        return self.origin + path

    def paths(self):
        return [hit.path for hit in self.log]

    def hits(self, path):
        return [hit for hit in self.log if hit.path == path]

    def shortest_gap(self):
        return min(later - earlier for earlier, later in pairwise(sorted(hit.at for hit in self.log)))

    def wait_until(self, condition):
        with self.asked:
            assert self.asked.wait_for(condition, PATIENCE), f"the site saw only {self.paths()[-20:]}"
