"""The CPU time of a first `watch --once` on a site, at two sizes. Each page has a menu, and links to the next ones."""

import resource
import subprocess
import sys
import tempfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SIZES = 250, 2_500
_MENU, _CHILDREN = 30, 10
_TEXT = " ".join(f"word{number}" for number in range(400))


def site_of(size: int) -> ThreadingHTTPServer:
    class Handler(BaseHTTPRequestHandler):
        protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

        def do_GET(self) -> None:
            name, body = self.path.strip("/") or "0", ""
            if name.isdecimal():
                children = range(int(name) * _CHILDREN + 1, min((int(name) + 1) * _CHILDREN + 1, size))
                links = "".join(f'<a href="/{each}">Page</a>' for each in (*range(1, _MENU), *children))
                body = f"<html><body><nav>{links}</nav><main><h1>Page {name}</h1><p>{_TEXT}</p></main></body></html>"
            self.send_response_only(200 if body else 404)
            self.send_header("Content-Type", "text/html")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, format: str, *args: object) -> None:
            pass

    return ThreadingHTTPServer(("127.0.0.1", 0), Handler)


def cpu_seconds(size: int) -> float:
    with site_of(size) as site, tempfile.TemporaryDirectory() as folder:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        command = [
            sys.executable,
            "-m",
            "mirrorsync",
            "watch",
            f"http://127.0.0.1:{site.server_port}/",
            "--out",
            folder,
        ]
        flags = ["--once", "--as", "markdown", "--allow-private", "--host-delay", "0", "--port", "0"]
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        lines = subprocess.run([*command, *flags], capture_output=True, check=True).stdout.splitlines()
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        site.shutdown()
    assert len(lines) == size, f"{len(lines)} of {size} pages were saved"
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


if __name__ == "__main__":
    small, large = map(cpu_seconds, SIZES)
    print(f"{SIZES[0]:,} pages: {small:.1f} s. {SIZES[1]:,} pages: {large:.1f} s, {large / small:.1f} times as much.")
