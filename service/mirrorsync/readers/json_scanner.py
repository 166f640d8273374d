"""Reads the values of a JSON document one at a time, so that a list of any length fits in memory."""

import json
import re
from collections.abc import Iterator
from typing import IO, NamedTuple

from mirrorsync.readers.items import Unreadable
from mirrorsync.readers.streams import CHUNK, MAX_LINE

# Commas are passed over like space, which forgives a trailing one. Whole comments are passed over too.
_GAP = re.compile(r"(?:[\s,\ufeff\x1a]+|//[^\n]*\n|/\*.*?\*/|```\w*)*+", re.DOTALL)
_MAX_DEPTH = 20
_DECODER = json.JSONDecoder(strict=False)


class Value(NamedTuple):
    line: int
    path: tuple[str, ...]  # The keys that lead to the value, or to its list.
    listed: bool
    value: object


class JsonScanner:
    def __init__(self, text: IO[str]) -> None:
        self._source = text
        self._text = ""
        self._at = 0
        self._line = 1

    def documents(self) -> Iterator[Iterator[Value]]:
        """Yield each document as its values: each item of a list, whole, and each member that is not in a list."""
        while self._peek():
            yield self._walk(())

    def _walk(self, path: tuple[str, ...]) -> Iterator[Value]:
        opening = self._peek()
        if opening == "[":
            self._advance(self._at + 1)
            while self._peek() != "]":
                yield Value(self._line, path, True, self._decode())
        elif opening == "{" and len(path) < _MAX_DEPTH and path != ("metadata",):  # A record's metadata stays whole.
            self._advance(self._at + 1)
            while self._peek() != "}":
                key = self._decode()
                if not isinstance(key, str) or self._peek() != ":":
                    raise Unreadable("is not valid JSON (expecting a key and a colon); mend it", self._line)
                self._advance(self._at + 1)
                yield from self._walk((*path, key))
        else:
            yield Value(self._line, path, False, self._decode())
            return
        self._advance(self._at + 1)

    def _advance(self, to: int) -> None:
        self._line += self._text.count("\n", self._at, to)
        self._at = to

    def _refill(self) -> bool:
        if len(self._text) - self._at > MAX_LINE:
            return False
        chunk = self._source.read(CHUNK)
        self._text, self._at = self._text[self._at :] + chunk, 0
        return bool(chunk)

    def _peek(self) -> str:
        while True:
            if gap := _GAP.match(self._text, self._at):
                self._advance(gap.end())
            # What looks like the whole of a number or a comment may go on in the next chunk.
            if len(self._text) - self._at > 4096 or not self._refill():
                return self._text[self._at : self._at + 1]

    def _decode(self) -> object:
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                line = self._line + self._text.count("\n", self._at, error.pos)
                if self._refill():
                    continue
                message = f"is not valid JSON ({error.msg.lower().removesuffix(' at')}), or has an item of over 1 MiB"
                raise Unreadable(f"{message}; mend it, or name another --format", line) from None
            except (RecursionError, ValueError):
                raise Unreadable("has an item that is too deep or too long; shorten it", self._line) from None
            self._advance(end)
            return value
