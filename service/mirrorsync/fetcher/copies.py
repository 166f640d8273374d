"""The folder of saved pages: HOST/WORDS-DIGEST.EXTENSION, where the digest keeps any two URLs apart."""

import os
import re
import secrets
from hashlib import sha256
from pathlib import Path
from urllib.parse import unquote

from mirrorsync.addresses import host_of

_EXTENSIONS = {
    "html": ".html",
    "json": ".json",
    "xml": ".xml",
    "plain": ".txt",
    "markdown": ".md",
    "csv": ".csv",
    "pdf": ".pdf",
}
_UNKNOWN = ".bin"
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)")  # Windows keeps these names for itself.


class Copies:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def find(self, url: str) -> Path | None:
        return next((path for path in self._names(url) if path.is_file()), None)

    def save(self, url: str, body: bytes, content_type: str | None) -> Path:
        """Once this returns, the copy outlasts a power cut. A reader sees the old copy or the new, never a part."""
        old = self.find(url)
        path = Path(self._stem(url) + _extension(url, content_type))
        if old == path and path.stat().st_size == len(body) and path.read_bytes() == body:
            return path
        if not path.parent.is_dir():
            path.parent.mkdir(parents=True, exist_ok=True)
            _flush_folder(self._folder)
        partial = path.with_name(f".{secrets.token_hex(8)}.partial")
        try:
            with partial.open("xb") as file:
                file.write(body)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
        if old and old != path:
            old.unlink(missing_ok=True)
        _flush_folder(path.parent)
        return path

    def remove(self, url: str) -> None:
        if path := self.find(url):
            path.unlink(missing_ok=True)

    def _names(self, url: str) -> list[Path]:
        stem = self._stem(url)
        return [Path(stem + extension) for extension in (*_EXTENSIONS.values(), _own_extension(url) or _UNKNOWN)]

    def _stem(self, url: str) -> str:
        host = re.sub(r"[^a-z0-9.-]|^[.-]|\.$", "_", host_of(url)[:200])
        words = re.sub(r"[^a-z0-9]+", "-", unquote(url.split("/", 3)[3]).lower())[-80:].strip("-") or "index"
        digest = sha256(url.encode()).hexdigest()[:20]
        return str(self._folder / ("_" + host if _DEVICES.match(host) else host) / f"{words}-{digest}")


def _own_extension(url: str) -> str | None:
    match = re.search(r"\.[a-z0-9]{1,5}$", url.split("/", 3)[3].partition("?")[0].lower())
    return match[0] if match else None


def _extension(url: str, content_type: str | None) -> str:
    kind = (content_type or "").partition(";")[0].strip().lower().replace("xhtml+xml", "html")
    return _EXTENSIONS.get(re.split("[/+]", kind)[-1]) or _own_extension(url) or _UNKNOWN


def _flush_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
