"""The site behind a recorded folder of `watch`, and how such a folder is packed into text and unpacked.

The site is reached as a proxy, so that its addresses do not depend on a free port.
"""

import json
import sqlite3
from contextlib import closing

from tests.support.commands import sitemap
from tests.support.pdfs import pdf
from tests.support.site import Reply, page

ORIGIN = "http://manual.test"
FORMATS = ("markdown", "html")


def pages(fee=10, without=()):
    site = {
        "/fees": page(f"<h1>Fees</h1><table><tr><th>Plan<th>Fee<tr><td>Team<td>{fee}</table>"),
        "/limits": page("At most 10<sup>6</sup> rows."),
        "/plain": page("Plain words."),
        "/old": page("An old page."),
        "/terms.pdf": Reply(pdf("Terms"), headers={"Content-Type": "application/pdf"}),
        "/data.json": Reply('{"a": 1}', headers={"Content-Type": "application/json"}),
    }
    site = {ORIGIN + path: reply for path, reply in site.items() if path not in without}
    return {**site, f"{ORIGIN}/sitemap.xml": sitemap(site)}


def watch_flags(site, folder):
    return ["--out", str(folder), "--once", "--proxy", site.origin, "--allow-private", "--port", "0"]


def pack(folder):
    """Each file by its path: a database as SQL, and any other as text. Locks and journals are left out."""
    files = {}
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        if path.suffix == ".db":
            with closing(sqlite3.connect(path)) as connection:
                (version,) = connection.execute("PRAGMA user_version").fetchone()
                files[name] = [*connection.iterdump(), f"PRAGMA user_version = {version};"]
        elif path.is_file() and not name.endswith((".lock", "-journal", "-wal", "-shm")):
            files[name] = path.read_bytes().decode()
    return files


def unpack(recording, folder):
    """Writes a recorded folder. Returns the lines that the release printed while it made it."""
    recorded = json.loads(recording.read_text())
    for name, content in recorded["files"].items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".db":
            with closing(sqlite3.connect(path)) as connection:
                connection.executescript("\n".join(content))
        else:
            path.write_bytes(content.encode())
    return recorded["lines"]
