"""`mirrorsync events`: prints what happened to a crawl's pages, and remembers how far it came."""

import os
import time
from hashlib import sha256
from pathlib import Path
from typing import Annotated

import typer

from mirrorsync.cli.options.common import AsJson, CrawlName, Server, Token, connect
from mirrorsync.cli.output import CommandError, moment, safe, say, show_json
from mirrorsync.client import Client, MirrorSyncError, ServiceError
from mirrorsync.client.shapes import Event, Events

_POLL_SECONDS = 1.0
_RETRY_SECONDS = 5.0
_MAX_CURSOR = 1000


def events(
    crawl: CrawlName,
    follow: Annotated[bool, typer.Option("--follow", "-f", help="Wait for more, and go on there next time.")] = False,
    cursor_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Start after the cursor in this file, and save it there.")
    ] = None,
    from_now: Annotated[bool, typer.Option("--from-now", help="With no saved cursor, skip the past.")] = False,
    kind: Annotated[str | None, typer.Option(help="Only new, changed, moved, gone, back or removed.")] = None,
    url: Annotated[str | None, typer.Option(help="Only the events of this URL.")] = None,
    as_json: AsJson = False,
    server: Server = None,
    token: Token = None,
) -> None:
    """Print what happened to a crawl's pages, oldest first."""
    with connect(server, token) as client:
        # The seed tells a crawl from an earlier one of the same name, whose cursor means nothing now.
        reader = (client.server, crawl, client.get_crawl(crawl)["seed"], kind, url)
        if follow and cursor_file is None:
            cursor_file = _default_file(crawl, reader)
            say(f"The cursor is saved in {cursor_file}.")
        saved = _load(cursor_file) if cursor_file else None
        cursor = saved or ("end" if from_now else None)
        while True:
            try:
                page = _next_page(client, crawl, cursor, kind, url, patient=follow)
            except ServiceError as error:
                if error.status == 422 and "cursor" in str(error):
                    raise CommandError(f"{cursor_file} holds no cursor of these events; name another file") from None
                raise
            if page.get("missed"):
                say(f"Warning: some events expired before they were read. `mirrorsync export {crawl}` lists all pages.")
            for event in page["events"]:
                (show_json if as_json else _show)(event)
            # It is saved after the printing, so a crash may repeat an event, but cannot lose one.
            cursor = page["resume_cursor"]
            if cursor_file and cursor != saved:
                _save(cursor_file, saved := cursor)
            if not page["next_cursor"]:
                if not follow:
                    return
                time.sleep(_POLL_SECONDS)


def _next_page(
    client: Client, crawl: str, cursor: str | None, kind: str | None, url: str | None, patient: bool
) -> Events:
    """Read a page. A patient reader waits for a service that is away, and says so once."""
    has_said = False
    while True:
        try:
            return client.events(crawl, cursor=cursor, kind=kind, url=url)
        except MirrorSyncError as error:
            if not (patient and error.is_temporary):
                raise
            if not has_said:
                say(f"Warning: {error}. Waiting for it.")
            has_said = True
            time.sleep(_RETRY_SECONDS)


def _show(event: Event) -> None:
    origin = f"  (from {event['moved_from']})" if event["kind"] == "moved" and event["moved_from"] else ""
    title = f"  {event['title']}" if event["title"] else ""
    lines = [f"{moment(event['at'])}  {event['kind']:7}  {event['url']}{origin}{title}"]
    lines += (event["diff"] or "").splitlines()
    print("\n    ".join(map(safe, lines)), flush=True)


def _default_file(crawl: str, reader: tuple[object, ...]) -> Path:
    folder = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "mirrorsync")
    folder.mkdir(parents=True, exist_ok=True)
    return folder / f"{crawl}-{sha256(ascii(reader).encode()).hexdigest()[:12]}.cursor"


def _load(path: Path) -> str | None:
    if not path.parent.is_dir():
        raise CommandError(f"the folder {path.parent} does not exist; create it first")
    if not path.exists():
        return None
    if not path.is_file() or path.stat().st_size > _MAX_CURSOR:
        raise CommandError(f"{path} holds no cursor of these events; name another file")
    return path.read_text("utf-8-sig", "replace").strip() or None


def _save(path: Path, cursor: str) -> None:
    partial = path.with_name(f".{path.name}.partial")
    partial.write_text(cursor + "\n")
    partial.replace(path)
