"""`mirrorsync export`: writes a crawl's URLs, observations or changes as CSV or JSON Lines."""

import csv
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import StrEnum
from io import TextIOWrapper
from pathlib import Path
from typing import Annotated, TextIO

import typer

from mirrorsync.cli.options.common import PATIENT_RETRIES, CrawlName, Host, Server, State, Token, connect
from mirrorsync.cli.output import CommandError, progress, safe
from mirrorsync.client import Client
from mirrorsync.client.calls import MAX_BATCH


class Rows(StrEnum):
    URLS = "urls"
    OBSERVATIONS = "observations"
    CHANGES = "changes"


class Format(StrEnum):
    CSV = "csv"
    JSONL = "jsonl"


_COLUMNS = {
    Rows.URLS: ("url", "importance", "rate", "state", "failures", "last_sync_at", "next_sync_at", "metadata"),
    Rows.OBSERVATIONS: ("url", "mode", "observed_at", "cost", "status", "error"),
    Rows.CHANGES: ("url", "observed_at", "cost", "metadata"),
}


def export(
    crawl: CrawlName,
    what: Annotated[Rows, typer.Argument(help="What to export.")] = Rows.URLS,
    format: Annotated[Format | None, typer.Option(help="By default, csv unless --out ends in .jsonl.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write here, and not to standard output.")] = None,
    state: State = None,
    host: Host = None,
    as_json: Annotated[bool, typer.Option("--json", help="The same as --format jsonl.")] = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Write all of a crawl's URLs, observations or changes as CSV or JSON Lines."""
    if (state or host) and what != Rows.URLS:
        raise CommandError(f"--state and --host choose among URLs; leave them out to export {what}")
    is_json = as_json or (format == Format.JSONL if format else bool(out and out.suffix in (".jsonl", ".ndjson")))
    with connect(server, token) as client:
        client.get_crawl(crawl)
        client.retries = PATIENT_RETRIES
        rows: Mapping[Rows, Iterable[Mapping[str, object]]] = {
            Rows.URLS: client.urls(crawl, state=state, host=host, page_size=MAX_BATCH),
            Rows.OBSERVATIONS: client.observations(crawl, page_size=MAX_BATCH),
            Rows.CHANGES: _changes(client, crawl),
        }
        with _opened(out) as file:
            _write(rows[what], None if is_json else _COLUMNS[what], file)


def _changes(client: Client, crawl: str) -> Iterator[Mapping[str, object]]:
    cursor = None
    while True:
        page = client.changes(crawl, cursor=cursor, limit=MAX_BATCH)
        yield from page["changes"]
        if not (cursor := page["next_cursor"]):
            return


@contextmanager
def _opened(path: Path | None) -> Iterator[TextIO]:
    """Open where the export goes. If it fails, an earlier file stays as it was."""
    if path is None:
        if isinstance(sys.stdout, TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", newline="")
        yield sys.stdout
    elif not path.parent.is_dir():
        raise CommandError(f"the folder {path.parent} does not exist; create it first")
    elif path.is_symlink() or (path.exists() and not path.is_file()):
        with path.open("w", encoding="utf-8", newline="") as file:
            yield file
    else:
        partial = path.with_name(f".{path.name}.partial")
        try:
            with partial.open("w", encoding="utf-8", newline="") as file:
                yield file
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def _write(rows: Iterable[Mapping[str, object]], columns: Sequence[str] | None, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    if columns:
        writer.writerow(columns)
    with progress("Rows written:", shown=not file.isatty()) as advance:
        for row in rows:
            if columns:
                writer.writerow([_cell(row.get(column)) for column in columns])
            else:
                file.write(json.dumps(row) + "\n")
            advance(1)


def _cell(value: object) -> object:
    if isinstance(value, dict):
        return json.dumps(value)
    if not isinstance(value, str):
        return value
    # A spreadsheet would run such a cell as a formula.
    return ("'" if value.lstrip().startswith(("=", "+", "-", "@")) else "") + safe(value)
