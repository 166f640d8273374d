"""Pasted and uploaded URLs, read as `mirrorsync add` reads them."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from io import BytesIO
from typing import IO

from pydantic import TypeAdapter
from starlette.datastructures import UploadFile

from mirrorsync.api.requests import NewUrls, batch_of
from mirrorsync.api.values import MAX_ITEMS
from mirrorsync.crawls import urls
from mirrorsync.crawls.service import Service
from mirrorsync.dashboard.visits import Visit
from mirrorsync.sources import Entry, ReadOptions, SourceError, read_stream

MAX_ROWS = 250_000
OPTIONS = ("format", "url_column", "importance_column", "encoding", "delimiter", "decimal", "sheet", "base_url")
_PROBLEMS_KEPT = 50
_NEW_URLS = TypeAdapter(NewUrls)


@dataclass
class Upload:
    entries: list[Entry] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    skipped: int = 0
    added: int = 0
    existing: int = 0

    def skip(self, problem: str) -> None:
        self.skipped += 1
        if self.skipped <= _PROBLEMS_KEPT:
            self.problems.append(problem)

    def add_to(self, service: Service, name: str) -> None:
        for start in range(0, len(self.entries), MAX_ITEMS):
            entries = self.entries[start : start + MAX_ITEMS]
            items = [url if weight is None else {"url": url, "importance": weight} for url, weight in entries]
            batch = batch_of(_NEW_URLS.validate_python({"urls": items})["urls"])
            added, existing = urls.add(service, name, batch)
            self.added, self.existing = self.added + added, self.existing + existing
            for rejected in batch.rejected:
                self.skip(f"{entries[rejected.index].url}: {rejected.message}")


def read(visit: Visit) -> Upload:
    """All is read before any is added, so that a SourceError leaves the crawl as it was."""
    upload, sources = Upload(), list(_sources(visit))
    for stream, name, options in sources:
        with closing(read_stream(stream, name, options)) as reading:
            for item in reading:
                if isinstance(item, Entry):
                    upload.entries.append(item)
                else:
                    upload.skip(str(item))
                if len(upload.entries) + upload.skipped > MAX_ROWS:
                    raise SourceError(f"There are over {MAX_ROWS:,} rows. Add larger lists with mirrorsync add.")
    if sources and not upload.entries:
        cause = upload.problems[0] if upload.problems else "There are no rows to read."
        raise SourceError(f"No URL was found. {cause}")
    return upload


def _sources(visit: Visit) -> Iterator[tuple[IO[bytes], str, ReadOptions]]:
    fields = visit.fields
    given = {name: fields.get(name, "").strip() or None for name in OPTIONS}
    options = ReadOptions(**given, priority="priority" in fields, follow=True, allow_private=False)
    if (text := fields.get("urls", "")).strip():
        yield BytesIO(text.encode(errors="replace")), "The pasted text", replace(options, encoding=None)
    for file in visit.form.getlist("files"):
        if isinstance(file, UploadFile) and file.filename:
            yield file.file, file.filename[:200], options
