"""A site is edited while its workers and the service are killed. The folder and the events must still end up right."""

import json
import random
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import NamedTemporaryFile

from mirrorsync.client import Client
from mirrorsync.content import fingerprint
from tests.fetcher.running import article, work
from tests.support.commands import sitemap
from tests.support.processes import ServiceProcess
from tests.support.site import Reply, Site, redirect
from tests.support.waiting import eventually

KILLS, EDITS_BEFORE_A_KILL = 5, 8


class EditedSite:
    def __init__(self, site, seed):
        self.site, self.random = site, random.Random(seed)
        self.texts, self.deleted, self.moves, self.serial = {}, {}, {}, 0
        for _ in range(20):
            self.add()
        self.publish()

    def next_serial(self):
        self.serial += 1
        return self.serial

    def pick(self):
        return self.random.choice(sorted(self.texts))

    def add(self):
        number = self.next_serial()
        self.texts[f"/page-{number}"] = article(f"topic{number}", 60)

    def edit(self):
        path = self.pick()
        self.texts[path] = self.texts[path].replace("</p>", f" Edit {self.next_serial()}.</p>")

    def move(self):
        old, new = self.pick(), f"/moved-{self.next_serial()}"
        self.texts[new], self.moves[old] = self.texts.pop(old), new

    def delete(self):
        path = self.pick()
        self.deleted[path] = self.texts.pop(path)

    def restore(self):
        if self.deleted:
            self.texts.update([self.deleted.popitem()])

    def publish(self):
        moves = {old: redirect(new, 301) for old, new in self.moves.items()}
        self.site.pages = {
            **moves,
            **self.texts,
            "/map.xml": sitemap(map(self.site.url, self.texts)),
            "*": Reply(status=404),
        }

    def expected(self):
        return {self.site.url(path): text for path, text in self.texts.items()}


def folder_contents(folder):
    rows = map(json.loads, (folder / "manifest.jsonl").read_text().splitlines())
    urls = {folder / row["path"]: row["url"] for row in rows}
    return {urls.get(path, path): path.read_text() for path in folder.glob("[!.]*/[!.]*")}


def index_from_events(client):
    index, page = {}, {"next_cursor": None}
    while True:
        page = client.events("docs", cursor=page["next_cursor"])
        for event in page["events"]:
            if event["kind"] == "moved":
                index.pop(event["moved_from"], None)
            if event["kind"] in ("gone", "removed"):
                index.pop(event["url"], None)
            else:
                index[event["url"]] = event["fingerprint"]
        if not page["next_cursor"]:
            return index


def test_the_folder_and_an_index_from_the_events_equal_the_site(database_url, tmp_path):
    folder = tmp_path / "pages"
    with ExitStack() as stack:
        edited = EditedSite(stack.enter_context(Site()), seed=7)
        service = stack.enter_context(ServiceProcess(database_url)).wait_until_ready()
        client = stack.enter_context(Client(service.address))
        # The clock is moved by hand, so that backoffs and leases of killed workers end without a real wait.
        client.put_crawl("docs", budget="60/h", burst=100, max_interval="2h", host_delay=0, manual_clock=0, seed=1)
        client.add_sources("docs", [{"url": edited.site.url("/map.xml"), "prune": True}])
        command = [Path(sys.executable).with_name("mirrorsync"), "fetch", "docs", "--server", service.address]
        command += ["--out", folder, "--delete", "--allow-private"]

        def start_worker():
            with NamedTemporaryFile(dir=tmp_path, delete=False) as log:
                worker = stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=log))
            stack.callback(worker.kill)
            worker.log = Path(log.name)
            return worker

        work(server=service.address, out=folder)
        workers, now = [start_worker(), start_worker()], 0
        for kill in range(KILLS):
            kills_service = kill % 2 == 1
            if kills_service:  # A worker outlasts an outage only once it has reached the service.
                eventually(lambda: all("Fetching docs" in worker.log.read_text() for worker in workers))
            for _ in range(EDITS_BEFORE_A_KILL):
                edited.random.choice([edited.edit] * 2 + [edited.add, edited.move, edited.delete, edited.restore])()
            edited.publish()
            asked = len(edited.site.log)
            client.set_clock("docs", now := now + 4 * 3600)
            edited.site.wait_until(lambda asked=asked: len(edited.site.log) > asked + 5)
            time.sleep(edited.random.uniform(0, 0.2))  # Pages are being saved and reported.
            if kills_service:
                service.kill_and_restart()
            else:
                workers.pop(0).kill()
                workers.append(start_worker())
        for worker in workers:
            assert worker.poll() is None, worker.log.read_text()
            worker.kill()

        expected = edited.expected()
        fingerprints = {url: fingerprint(text.encode(), "text/html", None) for url, text in expected.items()}
        for _ in range(8):  # Backoffs, doubted answers and pruning each take a round.
            client.set_clock("docs", now := now + 6 * 3600)
            work(server=service.address, out=folder, delete=True)
            if index_from_events(client) == fingerprints and folder_contents(folder) == expected:
                break
        assert index_from_events(client) == fingerprints
        assert folder_contents(folder) == expected
