"""Pages a second: the fetch worker against a bare httpx loop with the same concurrency and text extraction.

The site and the service (on SQLite) run in processes of their own, on loopback. The two sides take turns, and the
median of the rounds' ratios counts. The worker's time includes robots.txt, leases and reports.

With --release, the command `fetch` takes turns with an earlier release's, and their CPU times are compared.
"""

import argparse
import asyncio
import logging
import multiprocessing
import random
import resource
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Coroutine, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from mirrorsync.client import AsyncClient, Client
from mirrorsync.fetcher.content import fingerprint
from mirrorsync.fetcher.options import FetchOptions
from mirrorsync.fetcher.worker import Worker
from mirrorsync.web.guard import Guard

TARGET = 0.7
RELEASE_TARGET = 0.85
CONCURRENCY = 32


def _page() -> bytes:
    words = random.Random(1).choices(["crawl", "fresh", "page", "budget", "mirror", "index", "change"], k=4000)
    links = "".join(f'<li><a href="/{number}">Section {number}</a></li>' for number in range(100))
    text = "".join(f"<p>{' '.join(words[start : start + 40])}</p>" for start in range(0, len(words), 40))
    return f"<!doctype html><title>Guide</title><nav><ul>{links}</ul></nav><main>{text}</main>".encode()


def _serve_site(listener: socket.socket, latency: float, body: bytes) -> None:
    page = b"HTTP/1.1 200 OK\r\nContent-Type: text/html; charset=utf-8\r\nContent-Length: %d\r\n\r\n" % len(body) + body

    async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while request := await reader.readuntil(b"\r\n\r\n"):
                await asyncio.sleep(latency)
                writer.write(b"HTTP/1.1 404 No\r\nContent-Length: 0\r\n\r\n" if b"/robots.txt" in request else page)
        writer.close()

    async def serve() -> None:
        await (await asyncio.start_server(answer, sock=listener)).serve_forever()

    asyncio.run(serve())


@contextmanager
def _site(latency: float, body: bytes) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0), backlog=256) as listener:
        process = multiprocessing.get_context("spawn").Process(
            target=_serve_site, args=(listener, latency, body), daemon=True
        )
        process.start()
        try:
            origin = f"http://127.0.0.1:{listener.getsockname()[1]}"
            httpx.get(origin, timeout=60, trust_env=False)
            yield origin
        finally:
            process.terminate()
            process.join()


@contextmanager
def _service() -> Iterator[Client]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        command = [str(Path(sys.executable).with_name("mirrorsync")), "serve", "--port", str(port)]
        with subprocess.Popen([*command, "--database", f"sqlite:///{folder}/db"], stderr=subprocess.DEVNULL) as process:
            try:
                with Client(f"http://127.0.0.1:{port}", retries=9) as client:
                    yield client
            finally:
                process.terminate()


async def _bare_loop(urls: list[str]) -> None:
    waiting = iter(urls)
    async with httpx.AsyncClient(
        limits=httpx.Limits(max_connections=CONCURRENCY, max_keepalive_connections=CONCURRENCY), trust_env=False
    ) as client:

        async def work() -> None:
            for url in waiting:
                response = (await client.get(url)).raise_for_status()
                fingerprint(response.content, response.headers["Content-Type"], None)

        await asyncio.gather(*(work() for _ in range(CONCURRENCY)))


async def _worker(server: str, pages: int) -> None:
    options = FetchOptions(once=True, concurrency=CONCURRENCY, guard=Guard(allow_private=True))
    async with AsyncClient(server, retries=0) as client:
        worker = Worker(client, "benchmark", options, lambda change: None)
        await worker.run()
    if worker.counts != {"fetched": pages, "new": pages}:
        raise SystemExit(f"The worker did not fetch each page once: {dict(worker.counts)}")


def _speed(pages: int, work: Coroutine[None, None, None]) -> float:
    began = time.perf_counter()
    asyncio.run(work)
    return pages / (time.perf_counter() - began)


def _fill(client: Client, urls: list[str]) -> None:
    client.put_crawl("benchmark", budget=100_000, burst=len(urls), host_delay=0, min_interval="1d", update_every="1d")
    client.add_urls("benchmark", urls)


def _round(client: Client, urls: list[str]) -> tuple[float, float]:
    _fill(client, urls)
    speeds = _speed(len(urls), _bare_loop(urls)), _speed(len(urls), _worker(client.server, len(urls)))
    client.delete_crawl("benchmark")
    return speeds


def _pages_a_cpu_second(client: Client, urls: list[str], command: Path, flags: list[str]) -> float:
    _fill(client, urls)
    words = [str(command), "fetch", "benchmark", "--once", "--allow-private", "--server", client.server, *flags]
    with tempfile.TemporaryDirectory() as folder:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        lines = subprocess.run(words, cwd=folder, capture_output=True, check=True).stdout.splitlines()
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    client.delete_crawl("benchmark")
    if len(lines) != len(urls):
        raise SystemExit(f"{command} told of {len(lines)} of {len(urls)} pages.")
    return len(urls) / seconds


def _against_release(release: Path, pages: int, body: bytes) -> None:
    ratios = []
    commands = release.absolute(), Path(sys.executable).with_name("mirrorsync")
    with _service() as client, _site(0.0, body) as origin:
        for count, flags in ((pages, []), (pages // 10, ["--out", "pages", "--as", "markdown"])):
            urls = [f"{origin}/{number}" for number in range(count)]
            rounds = [[_pages_a_cpu_second(client, urls, each, flags) for each in commands] for _ in range(3)]
            old, new = map(statistics.median, zip(*rounds, strict=True))
            ratios.append(statistics.median(ours / theirs for theirs, ours in rounds))
            print(f"{' '.join(flags) or 'no copies'}: release {old:.0f}/s, now {new:.0f}/s, ratio {ratios[-1]:.2f}")
    if min(ratios) < RELEASE_TARGET:
        raise SystemExit(f"A ratio is below {RELEASE_TARGET}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="10,000 pages a round, and not 1,000")
    parser.add_argument("--release", type=Path, help="the `mirrorsync` command of an earlier release")
    parser.add_argument("--page", type=Path, help="an HTML file to serve, in place of a page of plain paragraphs")
    options = parser.parse_args()
    pages = 10_000 if options.large else 1_000
    body = options.page.read_bytes() if options.page else _page()
    print(f"{pages:,} pages of {len(body) // 1000} kB, {CONCURRENCY} at once, median of 3 rounds")
    if options.release:
        _against_release(options.release, pages, body)
        return
    logging.getLogger("mirrorsync.worker").setLevel(logging.ERROR)  # The budget is far too large on purpose.
    ratios = []
    with _service() as client:
        for latency in (0.0, 0.1):
            with _site(latency, body) as origin:
                rounds = [_round(client, [f"{origin}/{number}" for number in range(pages)]) for _ in range(3)]
            bare, worker = map(statistics.median, zip(*rounds, strict=True))
            ratios.append(statistics.median(ours / theirs for theirs, ours in rounds))
            print(
                f"latency {latency * 1000:3.0f} ms: bare {bare:4.0f}/s, worker {worker:4.0f}/s, ratio {ratios[-1]:.2f}"
            )
    if min(ratios) < TARGET:
        raise SystemExit(f"A ratio is below {TARGET}.")


if __name__ == "__main__":
    main()
