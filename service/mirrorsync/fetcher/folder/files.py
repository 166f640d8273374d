"""Writes a file so that a reader sees the old content or the new, and so that it outlasts a power cut."""

import os
import secrets
import time
from collections.abc import Iterable
from pathlib import Path

_RENAME_WAITS = (0.05, 0.1, 0.25, 0.5, 1, 2, 4)


def write_whole(path: Path, chunks: Iterable[bytes]) -> None:
    if not path.parent.is_dir():
        path.parent.mkdir(parents=True, exist_ok=True)
        _flush_folder(path.parent.parent)
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        with partial.open("xb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        rename(partial, path)
    finally:
        partial.unlink(missing_ok=True)
    _flush_folder(path.parent)


def rename(source: Path, target: Path) -> None:
    """Tries again for some seconds, since a virus scanner, an indexer or a network share can hold a file that long."""
    for wait in _RENAME_WAITS:
        try:
            source.replace(target)
            return
        except FileNotFoundError:
            raise
        except OSError:
            time.sleep(wait)
    source.replace(target)


def _flush_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
