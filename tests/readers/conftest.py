import io

import pytest

from mirrorsync.readers import Entry, Problem, ReadOptions, read_source, read_stream
from tests.support.commands import site  # noqa: F401


class Outcome:
    def __init__(self, reading):
        items = list(reading)
        self.entries = [item for item in items if isinstance(item, Entry)]
        self.urls = [entry.url for entry in self.entries]
        self.problems = [item for item in items if isinstance(item, Problem)]
        self.bad_lines = [problem.line for problem in self.problems]
        self.complete = reading.complete


@pytest.fixture
def outcome():
    return Outcome


@pytest.fixture
def read():
    def read(content, name="upload", **options):
        stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
        return Outcome(read_stream(stream, name, ReadOptions(**options)))

    return read


@pytest.fixture
def fetch(site):  # noqa: F811
    return lambda path, **options: Outcome(read_source(site.url(path), ReadOptions(**{"host_delay": 0, **options})))
