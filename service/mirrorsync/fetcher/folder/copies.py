"""Saves, deletes and restores the copies in a folder. The version before each is kept out of sight."""

import json
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from filelock import FileLock

from mirrorsync.content import CONVERTER
from mirrorsync.fetcher.folder.files import rename, write_whole
from mirrorsync.fetcher.folder.index import Copy, CopyIndex, State
from mirrorsync.fetcher.folder.names import HIDDEN_FOLDER, content_type_of, possible_names
from mirrorsync.units import DAY

MANIFEST = "manifest.jsonl"
_KEEP_DELETED = 30 * DAY


def open_index(folder: Path) -> CopyIndex:
    return CopyIndex(folder / HIDDEN_FOLDER / "copies.db")


def digest_of(content: bytes) -> str:
    return sha256(content).hexdigest()[:32]


class Copies:
    """Every method blocks, and may be called from any thread."""

    def __init__(self, folder: Path, format: str | None = None) -> None:
        self._folder, self._previous = folder, folder / HIDDEN_FOLDER / "previous"
        self.index = open_index(folder)
        known = self.index.setting("format")
        self.format = format or known or "html"
        if self.format != known:
            self.index.set_setting("format", self.format)
        self.is_manifest_stale = True  # The last worker may have been killed before it wrote one.

    def path(self, copy: Copy) -> Path:
        return self._folder / copy.name

    def find(self, url: str) -> Copy | None:
        """The URL's row, whose file may be missing. A file with no row, as earlier releases left them, is given one."""
        if copy := self.index.get(url):
            return copy
        if name := next((name for name in possible_names(url) if (self._folder / name).is_file()), None):
            self.update(copy := Copy(url, name, content_type=content_type_of(name)))
        return copy

    def original(self, copy: Copy) -> bytes | None:
        """The download that the copy was made from, if it is still there and undamaged."""
        if copy.converter:
            return self.index.original(copy.url)
        content = self._read((self._previous if copy.deleted_at else self._folder) / copy.name)
        # A pending row may be ahead of its file.
        return content if content and (copy.pending or copy.digest in (None, digest_of(content))) else None

    def is_intact(self, copy: Copy) -> bool:
        """Whether the file is known to hold what was written."""
        return copy.digest == digest_of(self._read(self.path(copy)))

    def is_outdated(self, copy: Copy) -> bool:
        """Whether the same download would now be saved in another format, or by another converter."""
        return copy.format != self.format or copy.converter not in (None, CONVERTER)

    def save(self, copy: Copy, content: bytes, original: bytes | None = None) -> None:
        """Writes the row and then the file, so that a crash between them leaves the copy marked as pending."""
        self.index.put_with_original(copy, original)
        path = self.path(copy)
        old_names = [name for name in possible_names(copy.url) if (self._folder / name).is_file()]
        old_content = self._read(path)
        if old_content != content or copy.name not in old_names:
            if old_content:
                write_whole(self._previous / copy.name, [old_content])
            write_whole(path, [content])
        for name in set(old_names) - {copy.name}:
            self._move(self._folder / name, self._previous / name)
        self.is_manifest_stale = True

    def update(self, copy: Copy) -> None:
        self.index.put(copy)
        self.is_manifest_stale = True

    def set_state(self, url: str, state: State) -> None:
        if copy := self.index.get(url):
            self.update(replace(copy, state=state))

    def delete(self, url: str) -> None:
        """Moves the URL's file out of sight, where it stays for 30 days."""
        if (copy := self.index.get(url)) and not copy.deleted_at:
            self._move(self.path(copy), self._previous / copy.name)
            self.update(replace(copy, deleted_at=time.time()))

    def restore(self, url: str) -> None:
        if (copy := self.index.get(url)) and copy.deleted_at:
            if not self.path(copy).is_file():
                self._move(self._previous / copy.name, self.path(copy))
            self.update(replace(copy, deleted_at=None))

    def tidy(self, delete: bool) -> None:
        """Forgets what was deleted long ago. With `delete`, also deletes each copy whose page is not live."""
        for copy in self.index.all():
            if copy.deleted_at and copy.deleted_at < time.time() - _KEEP_DELETED and copy.state != "live":
                for name in possible_names(copy.url):
                    (self._previous / name).unlink(missing_ok=True)
                self.index.forget(copy.url)
            elif delete and copy.state != "live":
                self.delete(copy.url)

    def write_manifest(self) -> None:
        """Lists each file with its URL. An unchanged manifest is left alone."""
        self.is_manifest_stale = False
        path = self._folder / MANIFEST
        with FileLock(self._folder / HIDDEN_FOLDER / "manifest.lock"):
            if not self._holds_manifest(path):
                write_whole(path, self._manifest_lines())

    def _holds_manifest(self, path: Path) -> bool:
        if not path.exists():
            return next(self._manifest_lines(), None) is None
        with path.open("rb") as file:
            return all(file.readline() == line for line in self._manifest_lines()) and not file.read(1)

    def _manifest_lines(self) -> Iterator[bytes]:
        for copy in self.index.all():
            if not copy.deleted_at and (not copy.pending or self.path(copy).is_file()):
                row = {"path": copy.name, "url": copy.url, "title": copy.title, "state": copy.state}
                yield json.dumps(row).encode() + b"\n"

    @staticmethod
    def _read(path: Path) -> bytes:
        """A file that is missing or cannot be read counts as empty, which no copy is."""
        try:
            return path.read_bytes()
        except OSError:
            return b""

    @staticmethod
    def _move(source: Path, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            rename(source, target)
