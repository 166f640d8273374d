"""Reads pasted and uploaded URLs as `mirrorsync add` does, and adds them to a crawl."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from io import BytesIO
from typing import IO, Any

from pydantic import TypeAdapter
from starlette.datastructures import UploadFile

from mirrorsync.api.requests import NewUrls, batch_of
from mirrorsync.api.values import MAX_ITEMS
from mirrorsync.crawls.errors import Batch
from mirrorsync.crawls.items import NewSource, NewUrl
from mirrorsync.crawls.service import Service
from mirrorsync.dashboard.page_request import PageRequest
from mirrorsync.partitions import changes, lists
from mirrorsync.readers import Entry, ReadOptions, SourceError, read_stream
from mirrorsync.sites.kinds import kind_of

MAX_ROWS = 250_000
_READ_OPTIONS = (
    *("format", "encoding", "delimiter", "decimal", "sheet", "base_url"),
    *("url_column", "importance_column", "date_column", "date_order"),
)
_PASTED = "The pasted text"
_PROBLEMS_KEPT = 50
_NEW_URLS = TypeAdapter(NewUrls)


@dataclass
class Upload:
    """What a form holds, and after `add_to` what became of it."""

    entries: list[Entry] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    """The first few of the skipped rows."""
    notes: list[str] = field(default_factory=list)
    """Details that were left out of URLs that were kept."""
    skipped: int = 0
    added: int = 0
    existing: int = 0
    added_sources: int = 0
    differing: int = 0
    """The URLs that were already there, with another importance or other metadata."""

    @property
    def is_empty(self) -> bool:
        return not (self.entries or self.sources)

    def skip(self, problem: str) -> None:
        self.skipped += 1
        if self.skipped <= _PROBLEMS_KEPT:
            self.problems.append(problem)

    def note(self, problem: str) -> None:
        if len(self.notes) < _PROBLEMS_KEPT:
            self.notes.append(problem)

    def add_to(self, service: Service, name: str, replaces: bool) -> None:
        for start in range(0, len(self.entries), MAX_ITEMS):
            entries = self.entries[start : start + MAX_ITEMS]
            batch = batch_of(_NEW_URLS.validate_python({"urls": [entry.as_item() for entry in entries]})["urls"])
            self._compare(service, name, batch, replaces)
            added, existing = changes.add_urls(service, name, batch)
            self.added, self.existing = self.added + added, self.existing + existing
            for rejected in batch.rejected:
                report = self.note if rejected.code == "bad_date" else self.skip
                report(f"{entries[rejected.index].url}: {rejected.message}")
        for start in range(0, len(self.sources), MAX_ITEMS):
            items = {place: NewSource(url=url) for place, url in enumerate(self.sources[start : start + MAX_ITEMS])}
            added, existing = changes.add_sources(service, name, Batch(items))
            self.added_sources, self.existing = self.added_sources + added, self.existing + existing

    def _compare(self, service: Service, name: str, batch: Batch[NewUrl], replaces: bool) -> None:
        """Count the items that would change a URL that is already there, and keep them from it unless `replaces`."""
        items: list[Any] = [item for item in batch.items.values() if item.get("importance") or "metadata" in item]
        known = lists.views_of(service, name, [item["url"] for item in items])
        for item in items:
            if view := known.get(item["url"]):
                present = {"importance": view.schedule.importance, "metadata": view.url.metadata}
                self.differing += any(item.get(field, value) != value for field, value in present.items())
                if not replaces:
                    for field_name in present:
                        item.pop(field_name, None)


def read(request: PageRequest) -> Upload:
    """Read the whole form before anything is added, so that a SourceError leaves the crawl as it was."""
    upload, inputs = Upload(), list(_inputs(request))
    for stream, name, options in inputs:
        finds_sources = name == _PASTED and "feeds_as_pages" not in request.fields
        with closing(read_stream(stream, name, options)) as reading:
            for item in reading:
                if not isinstance(item, Entry):
                    (upload.note if item.kind == "note" else upload.skip)(str(item))
                elif finds_sources and _is_source(item):
                    upload.sources.append(item.url)
                else:
                    upload.entries.append(item)
                if len(upload.entries) + len(upload.sources) + upload.skipped > MAX_ROWS:
                    raise SourceError(f"There are over {MAX_ROWS:,} rows. Add larger lists with mirrorsync add.")
    if inputs and upload.is_empty:
        cause = upload.problems[0] if upload.problems else "There are no rows to read."
        raise SourceError(f"No URL was found. {cause}")
    return upload


def _is_source(entry: Entry) -> bool:
    """Whether a row names a source. One with an importance or metadata is a page, since a source has neither."""
    return entry.importance is None and entry.metadata is None and kind_of(entry.url) == "source"


def _inputs(request: PageRequest) -> Iterator[tuple[IO[bytes], str, ReadOptions]]:
    """The pasted text and each file, with its name and how to read it."""
    fields = request.fields
    given: dict[str, Any] = {name: fields.get(name, "").strip() or None for name in _READ_OPTIONS}
    options = ReadOptions(**given, priority="priority" in fields, follow=True, allow_private=False)
    if (text := fields.get("urls", "")).strip():
        yield BytesIO(text.encode(errors="replace")), _PASTED, replace(options, encoding=None)
    for file in request.form.getlist("files"):
        if isinstance(file, UploadFile) and file.filename:
            yield file.file, file.filename[:200], options
