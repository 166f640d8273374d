"""Reads faulty XML an element at a time. No tree is built, and no entity is expanded or fetched."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat

from mirrorsync.content.xml_repair import XmlRepair, document_start
from mirrorsync.readers.items import Unreadable
from mirrorsync.readers.stray_bytes import is_mendable, mend
from mirrorsync.readers.streams import CHUNK

_MAX_DEPTH = 256
_MAX_TAG = 2**22
_MAX_TEXT = 2**16
_MAX_CHILDREN = 1000
_PROLOGUE = re.compile(r"\A(?:[\s\ufeff]|```\w*)*(?:<\?xml\s[^>]*>)?")
_STRAY = re.compile("[\udc80-\udcff]+")


@dataclass(slots=True)
class Element:
    prefix: str
    name: str
    attributes: dict[str, str]
    line: int
    bases: tuple[str, ...]  # Each `xml:base` on this element and around it, the outermost first.
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def child(self, name: str) -> "Element | None":
        """The first child of this name in this element's own vocabulary: `loc`, but not `image:loc`."""
        for child in self.children:
            if child.name == name and child.prefix == self.prefix:
                return child
        return None

    def text_of(self, name: str) -> str:
        return child.text.strip() if (child := self.child(name)) else ""


class Elements:
    """Yields the root as it opens, and then each element that has one of the names as it closes, with its children."""

    def __init__(self, text: IO[str], names: frozenset[str]) -> None:
        self._text = text
        self._names = names
        self._open: list[Element] = []
        self._ready: list[Element] = []
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = self._refuse_entity
        self._has_root = False

    def __iter__(self) -> Iterator[Element]:
        fed = 0
        for chunk in _repaired(self._text):
            failure = None
            try:
                self._parser.Parse(chunk, not chunk)
            except expat.ExpatError as error:
                failure = error
            yield from self._ready
            self._ready.clear()
            if failure and self._has_root and not self._open and not self._goes_on(chunk, fed):
                return  # Caches and plug-ins append notes of their own.
            if failure:
                cause = expat.ErrorString(failure.code) if chunk else "it is cut short"
                raise Unreadable(f"is not well-formed XML ({cause}); mend it or download it again", failure.lineno)
            fed += len(chunk)
            if fed - self._parser.CurrentByteIndex > _MAX_TAG:
                raise Unreadable("has a tag or comment of over 4 MiB; shorten it", self._parser.CurrentLineNumber)

    def _goes_on(self, chunk: bytes, fed: int) -> bool:
        """Whether a second document follows the first, and its URLs would be lost."""
        rest = chunk[max(self._parser.ErrorByteIndex - fed, 0) :].lower()
        return any(f"<{name}".encode() in rest for name in (*self._names, "?xml"))

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        prefix, _, name = tag.lower().rpartition(":")
        bases = self._open[-1].bases if self._open else ()
        if "xml:base" in attributes:
            bases = (*bases, attributes["xml:base"])
        element = Element(prefix, name, attributes, self._parser.CurrentLineNumber, bases)
        if not self._open:
            self._has_root = True
            self._ready.append(element)
        elif len(self._open) > _MAX_DEPTH:
            raise Unreadable(f"nests elements over {_MAX_DEPTH} deep; flatten it", element.line)
        self._open.append(element)

    def _end(self, tag: str) -> None:
        element = self._open.pop()
        if not self._open:
            return
        if element.name in self._names:
            self._ready.append(element)
        elif (parent := self._open[-1]).name in self._names and len(parent.children) < _MAX_CHILDREN:
            parent.children.append(element)

    def _characters(self, text: str) -> None:
        element = self._open[-1]
        if len(element.text) < _MAX_TEXT:
            element.text += text

    def _refuse_entity(self, *_: object) -> None:
        raise Unreadable("declares XML entities, which are turned off; remove them", self._parser.CurrentLineNumber)


def _repaired(text: IO[str]) -> Iterator[bytes]:
    """Yield the document as repaired UTF-8 chunks, and then an empty one. Line numbers stay as they were."""
    held = text.read(CHUNK)
    start = document_start(held)
    if start is None and (prologue := _PROLOGUE.match(held)):
        start = prologue.end()
    held = "\n" * held.count("\n", 0, start) + held[start:]
    repair = XmlRepair()
    while held:
        more = text.read(CHUNK)
        # No mark or reference spans a tag's end, so a chunk may end there.
        end = (held.rfind(">") + 1 if more else 0) or len(held)
        chunk, held = repair.repair(held[:end]), held[end:] + more
        if not chunk.isascii():
            chunk = _STRAY.sub(lambda run: mend(run[0]) if is_mendable(run[0]) else "\ufffd", chunk)
        yield chunk.encode(errors="replace")
    yield b""
