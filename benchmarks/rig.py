"""Scratch databases, and real service processes on them."""

import argparse
import os
import re
import secrets
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from resource import struct_rusage

from sqlalchemy import make_url


@dataclass(frozen=True)
class Options:
    large: bool
    postgres: str | None
    engine: str | None
    minutes: float | None
    size: int | None
    partitions: int
    processes: int

    @property
    def urls(self) -> int:
        return self.size or (1_000_000 if self.large else 50_000)

    @property
    def engines(self) -> list[str]:
        return [self.engine] if self.engine else ["sqlite", "postgres"] if self.postgres else ["sqlite"]

    @contextmanager
    def database(self, engine: str) -> Iterator[str]:
        """The URL of an empty one."""
        if engine == "sqlite":
            with tempfile.TemporaryDirectory() as folder:
                yield f"sqlite:///{Path(folder, 'bench.db')}"
            return
        import psycopg

        assert self.postgres is not None
        name = f"mirrorsync_bench_{secrets.token_hex(4)}"
        with psycopg.connect(self.postgres, autocommit=True) as server:
            server.execute(f"CREATE DATABASE {name}")
            try:
                yield make_url(self.postgres).set(database=name).render_as_string(hide_password=False)
            finally:
                server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def parse_options(description: str | None) -> Options:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--large", action="store_true", help="a million URLs, and an hour's soak")
    parser.add_argument("--postgres", metavar="URL", help="a server on which to make scratch databases")
    parser.add_argument("--engine", choices=["sqlite", "postgres"], help="this one alone")
    parser.add_argument("--size", type=int, help="the number of URLs, in place of 50,000 or a million")
    parser.add_argument("--minutes", type=float, help="the length of the soak")
    parser.add_argument("--partitions", type=int, default=1, help="of each crawl, in cycle and scale")
    parser.add_argument("--processes", type=int, default=1, help="of each service, in cycle and scale")
    options = Options(**vars(parser.parse_args()))
    if options.engine == "postgres" and not options.postgres:
        parser.error("--engine postgres needs --postgres URL")
    return options


def measure_each_engine(measure: Callable[[Options, str], None], description: str | None) -> None:
    options = parse_options(description)
    for engine in options.engines:
        measure(options, engine)


@dataclass
class Replica:
    address: str
    peak_mebibytes: float = 0.0
    cpu_seconds: float = 0.0
    """Both are known once it has stopped. Of several processes, the memory is that of the largest."""


@contextmanager
def replica(database_url: str, *flags: str) -> Iterator[Replica]:
    command = [sys.executable, "-m", "mirrorsync", "serve", "--port", "0", "--database", database_url, *flags]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr is not None
        address = re.search(r"http://[\d.:]+", first_line := process.stderr.readline())
        assert address, first_line
        served = Replica(address[0])
        try:
            yield served
        finally:
            process.terminate()
            sys.stderr.writelines(line for line in process.stderr if " INFO " not in line)
            usage = os.wait4(process.pid, 0)[2]
            served.peak_mebibytes, served.cpu_seconds = mebibytes(usage), usage.ru_utime + usage.ru_stime


def mebibytes(usage: struct_rusage) -> float:
    """A process's peak memory."""
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 1024)


def show(engine: str, work: str, result: str) -> None:
    print(f"{engine:9}{work:58}{result}", flush=True)
