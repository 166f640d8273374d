"""The demo's site, on loopback."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from typing import Any

from mirrorsim.demo.pages import Page


@dataclass(frozen=True)
class Site:
    pages: dict[str, Page]
    """By their URLs."""
    began: float

    def now(self) -> float:
        return time.monotonic() - self.began


class _Server(ThreadingHTTPServer):
    request_queue_size = 64
    site: Site
    address: str

    def handle_error(self, request: Any, client_address: Any) -> None:
        """Ignores the error: a worker that stops drops its connections."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: _Server

    def do_GET(self) -> None:
        site = self.server.site
        if (page := site.pages.get(self.server.address + self.path)) is None:
            self.send_error(404)
            return
        page.served_at = site.now()
        edition = page.version(page.served_at) + 1
        body = f"<!doctype html><title>{page.path}</title><h1>{page.path}</h1><p>This is edition {edition}.</p>"
        self.send_response(200)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, format: str, *args: Any) -> None:
        """Logs nothing, since the dashboard shows the fetches."""


@contextmanager
def serving(pages: Sequence[Page]) -> Iterator[Site]:
    with _Server(("127.0.0.1", 0), _Handler) as server:
        server.address = f"http://127.0.0.1:{server.server_port}"
        server.site = Site({server.address + page.path: page for page in pages}, time.monotonic())
        Thread(target=server.serve_forever, name="site", daemon=True).start()
        try:
            yield server.site
        finally:
            server.shutdown()
