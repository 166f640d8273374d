"""Reads JSON and JSON Lines: strings, objects with a URL among their keys, or pairs of a URL and its importance."""

import io
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import IO

from mirrorsync.readers.columns import date_names, importance_names, plain_name, url_names
from mirrorsync.readers.entries import EntryMaker
from mirrorsync.readers.items import Entry, Item, Problem, Unreadable, quoted
from mirrorsync.readers.json_scanner import JsonScanner, Value
from mirrorsync.readers.options import ReadOptions
from mirrorsync.readers.typed_json import parse_typed_json
from mirrorsync.readers.url_text import SPACES, has_scheme, is_url_like, trim

_LIST_NAMES = ("urls", "items", "pages", "entries")
_plain_key = lru_cache(maxsize=256)(plain_name)


class _Records:
    def __init__(self, maker: EntryMaker, url_key_is_list: bool = False) -> None:
        self._maker = maker
        self._is_named = bool(maker.options.url_column) and not url_key_is_list
        self._url_names = url_names(maker.options if self._is_named else ReadOptions())
        self._importance_names = importance_names(maker.options)
        self._date_names = date_names(maker.options)
        self._weights = self._dates = 0

    def item(self, line: int, record: object, *, may_guess: bool = True) -> Entry | Problem:
        if isinstance(record, str):
            return self._maker.entry(line, record)
        if isinstance(record, list) and len(record) in (1, 2) and isinstance(record[0], str):
            return self._maker.entry(line, record[0], record[1] if record[1:] and self._importance_names else None)
        if not isinstance(record, dict):
            return self._maker.problem(line, 'is neither a URL nor an object like {"url": "https://example.org/"}')
        fields = {_plain_key(key[:100]): value for key, value in record.items()}
        urls = [value for name in self._url_names if isinstance(value := fields.get(name), str)]
        if len(urls) > 1:
            urls = [url for url in urls if is_url_like(trim(url))] or urls
        urls = urls[:1]
        if not urls and may_guess and not self._is_named and "url" not in fields:
            urls = [value for value in fields.values() if isinstance(value, str) and has_scheme(trim(value))]
        if len(urls) != 1:
            message = f"has {'several URLs' if urls else 'no URL'}; name the key with --url-column"
            return self._maker.problem(line, message, hides_urls=bool(urls))
        name = next((name for name in self._importance_names if name in fields), None)
        self._weights += name is not None
        date = next(filter(None, map(fields.get, self._date_names)), None)
        self._dates += date is not None
        importance = None if name is None else fields[name]
        return self._maker.entry(line, urls[0], importance, date, fields.get("metadata"), fields.get("syncedat"))

    def end(self) -> Iterator[Problem]:
        if (key := self._maker.options.importance_column) and self._importance_names and not self._weights:
            yield self._maker.problem(None, f"no object has the key {quoted(key)}; check --importance-column")
        if (key := self._maker.options.date_column) and self._date_names and not self._dates:
            yield self._maker.problem(None, f"no object has the key {quoted(key)}; check --date-column")


def read_json_lines(lines: Iterator[str], maker: EntryMaker) -> Iterator[Item]:
    records = _Records(maker)
    for number, line in enumerate(lines, 1):
        line = line.strip(SPACES).removesuffix(",")
        if not line or line.startswith(("#", "//", "```")):
            continue
        try:
            record = parse_typed_json(line)
        except (ValueError, RecursionError):
            yield maker.problem(number, f"{quoted(line)} is not valid JSON; mend it", hides_urls=True)
        else:
            yield records.item(number, record)
    yield from records.end()


def read_json(text: IO[str], head: str, maker: EntryMaker) -> Iterator[Item]:
    """Read a JSON document. The URLs may be the document itself, a list within it, or the keys of an object."""
    sample: list[Value] = []
    with suppress(Unreadable):  # The head ends anywhere.
        sample.extend(next(JsonScanner(io.StringIO(head)).documents(), ()))
    given = plain_name(maker.options.url_column or "")
    path = _find_list(sample, given)
    records = _Records(maker, url_key_is_list=bool(path and given == plain_name(path[-1])))
    for document in JsonScanner(text).documents():
        yield from _read_values(document, path, records)
    yield from records.end()


def _read_values(values: Iterator[Value], path: tuple[str, ...] | None, records: _Records) -> Iterator[Item]:
    members: dict[str, object] = {}
    found = False
    line = 0
    for value in values:
        line = line or value.line
        if value.listed:
            if path is None and "url" not in members and _may_be_the_list(value):
                path = value.path  # It starts beyond the head.
            if value.path == path:
                found = True
                yield records.item(value.line, value.value)
        elif path is None and value.path and is_url_like(value.path[-1]) and isinstance(value.value, int | float):
            found = True
            yield records.item(value.line, [value.path[-1], value.value])
        elif not value.path:
            yield records.item(value.line, value.value)
        elif len(value.path) == 1 and len(members) < 1000:
            members[plain_name(value.path[0])] = value.value
    if members and not found and path is None:
        yield records.item(line, members, may_guess=False)  # It may be a server's error, with a link to its manual.


def _may_be_the_list(value: Value) -> bool:
    if not value.path or plain_name(value.path[-1]) in _LIST_NAMES:
        return True
    record = value.value
    fields = record.values() if isinstance(record, dict) else record if isinstance(record, list) else [record]
    return any(isinstance(field, str) and is_url_like(trim(field)) for field in fields)


def _find_list(sample: list[Value], given: str) -> tuple[str, ...] | None:
    paths = list(dict.fromkeys(value.path for value in sample if value.listed and _may_be_the_list(value)))
    for names in ((given,), _LIST_NAMES):
        if named := [path for path in paths if path and plain_name(path[-1]) in names]:
            paths = named
            break
    else:
        if any(not value.listed and tuple(map(plain_name, value.path)) == ("url",) for value in sample):
            return None  # The document is one record, and its lists only describe it.
    if len(paths) > 1:
        keys = " and ".join(quoted(".".join(path)) for path in paths[:10])
        raise Unreadable(f"has lists of URLs under {keys}; name one key with --url-column")
    return paths[0] if paths else None
