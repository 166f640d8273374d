"""One run of `mirrorsync watch`: claims the folder, brings its crawl up to date, and runs the worker."""

import asyncio
import re
from collections import Counter
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mirrorsync.cli.commands.crawls import find_crawl
from mirrorsync.cli.commands.watch import service, tuning
from mirrorsync.cli.commands.watch.first_pass import show_first_pass
from mirrorsync.cli.commands.watch.summary import tell_summary
from mirrorsync.cli.commands.watch.targets import add_addresses, refuse, url_of
from mirrorsync.cli.importing import Import
from mirrorsync.cli.options.common import connect, parsed
from mirrorsync.cli.output import CommandError, say, show_json
from mirrorsync.cli.receivers import subscribe_all
from mirrorsync.cli.worker_process import run_worker, summarise, worker_messages
from mirrorsync.client import AsyncClient, Client, MirrorSyncError, ServiceError
from mirrorsync.client.shapes import Crawl, SubscriptionChanges
from mirrorsync.content import BadSelector, parse_rules
from mirrorsync.fetcher.folder.copies import open_index
from mirrorsync.fetcher.folder.index import CopyIndex
from mirrorsync.fetcher.options import FetchOptions
from mirrorsync.fetcher.worker import Worker
from mirrorsync.readers import ReadOptions
from mirrorsync.sites.exclusions import covering, problem_with
from mirrorsync.sites.scope import folder_of
from mirrorsync.units import DAY, parse_duration

_MAX_INTERVAL = 3 * DAY
_LEASE_DURATION = 30.0  # So that a run after a kill soon gets the plays that were under way.
_RETUNE_EVERY = 10.0
_SERVE_FLAG = "start the service with --allow-private-receivers"


@dataclass(frozen=True, kw_only=True)
class Request:
    """What the user asked for."""

    addresses: list[str]
    only_pages: bool
    now: bool
    folder: Path
    options: FetchOptions
    settings: dict[str, Any]
    rules: dict[str, object]
    receivers: list[str]
    alerts: SubscriptionChanges
    crawl: str | None
    port: int | None
    server: str | None
    token: str | None


def run_session(request: Request) -> None:
    try:
        parse_rules({"selectors": request.rules})
    except BadSelector as error:
        raise CommandError(str(error)) from None
    urls = {address: url_of(address) for address in request.addresses}
    _check_exclusions(request.settings.get("exclude", []), list(filter(None, urls.values())))
    with ExitStack() as stack:
        stack.enter_context(service.claimed(request.folder))
        memory = stack.enter_context(closing(open_index(request.folder)))
        server, token = request.server, request.token
        if server is None:
            allow_private = request.options.guard.allow_private
            server = stack.enter_context(service.own_service(request.folder, request.port, allow_private))
            token = token or service.admin_token()
        with connect(server, token) as client:
            name, is_first_pass = _set_up(client, request, urls, memory)
            say(f"The dashboard is at {client.server}/crawls/{name}")
        with worker_messages():
            counts = asyncio.run(
                _work(AsyncClient(server, token, retries=0), name, request.options, memory, is_first_pass)
            )
    summarise(counts, request.options.once)


def _set_up(client: Client, request: Request, urls: dict[str, str | None], memory: CopyIndex) -> tuple[str, bool]:
    """Creates or changes the crawl, and gives it the addresses. Gives its name, and whether a first pass begins."""
    addresses = list(dict.fromkeys(filter(None, urls.values())))
    name = request.crawl or memory.setting("crawl") or _name_after(request.folder)
    crawl = find_crawl(client, name)
    if crawl and not request.crawl and memory.setting("crawl") != name and request.server:
        raise CommandError(f"the service already has a crawl {name}; pass --crawl {name} to use it, or another name")
    if not crawl and not urls:
        raise CommandError("name something to watch, such as https://example.org/docs/")
    memory.set_setting("crawl", name)
    before, crawl = crawl, _change_settings(client, name, crawl, request, memory)
    _subscribe(client, name, request)

    if request.only_pages:
        refuse(client.add_urls(name, addresses)["rejected"])
    is_new = not request.only_pages and add_addresses(client, crawl, addresses, request.options, memory)
    _add_files(client, name, [address for address, url in urls.items() if url is None], request.options)
    # Pages that are not due hold the links that wider limits let in, and the shells that rendering fills.
    has_new_terms = before is not None and (
        _link_settings(before) != _link_settings(crawl) or (request.options.render and not memory.setting("rendered"))
    )
    if before and (request.now or has_new_terms):
        client.sync_all(name)
    memory.set_setting("rendered", "yes" if request.options.render else "")
    return name, is_new or has_new_terms or request.now


def _link_settings(crawl: Crawl) -> tuple[object, ...]:
    return crawl["follow"], crawl["exclude"], crawl["depth"]


def _check_exclusions(patterns: list[str], addresses: list[str]) -> None:
    for pattern in patterns:
        if problem := problem_with(pattern):
            raise CommandError(f"--exclude {pattern[:200]} {problem}")
    for folder in map(folder_of, addresses):
        if widest := covering(patterns, folder):
            raise CommandError(f"--exclude {widest[:200]} matches everything below {folder}; name a part of it")


def _name_after(folder: Path) -> str:
    return re.sub(r"[^A-Za-z0-9._-]+", "-", folder.resolve().name).strip("._-")[:100] or "pages"


def _change_settings(client: Client, name: str, crawl: Crawl | None, request: Request, memory: CopyIndex) -> Crawl:
    """Applies the settings that were given. The others stay as the last run or the dashboard left them."""
    settings = dict(request.settings)
    if request.rules:
        metadata = settings.get("metadata") or (crawl and crawl["metadata"]) or {}
        settings["metadata"] = {**metadata, "selectors": {**(metadata.get("selectors") or {}), **request.rules}}
    pages = crawl["url_count"] if crawl else 0
    if settings.get("budget") is not None:
        tuning.remember(memory)
    elif "budget" in settings or not crawl:  # It was given as "auto", or is not known yet.
        settings["budget"] = tuning.budget_for(pages)
        tuning.remember(memory, settings["budget"])
    if settings.get("burst") is None and ("burst" in settings or not crawl or tuning.has_picked_burst(memory, crawl)):
        settings["burst"] = "pass"
    if crawl:
        return client.change_crawl(name, **settings) if settings else crawl
    longest = max(_MAX_INTERVAL, 3 * parsed("--min-interval", str(settings.get("min_interval") or 0), parse_duration))
    defaults: dict[str, Any] = {"max_interval": longest, "lease_duration": _LEASE_DURATION}
    return client.put_crawl(name, **(defaults | settings))


def _subscribe(client: Client, name: str, request: Request) -> None:
    try:
        subscribe_all(client, name, request.receivers, request.alerts)
    except ServiceError as error:
        problem = str(error) if request.server else str(error).replace(_SERVE_FLAG, "pass --allow-private")
        raise CommandError(f"--notify: {problem}") from None


def _add_files(client: Client, name: str, files: list[str], options: FetchOptions) -> None:
    """Files are read at every run, so that a line added to one takes effect."""
    reading = Import(files, ReadOptions(web=options, allow_private=options.guard.allow_private))
    reading.add(client, name, reading.entries(), None)
    if reading.has_failed:
        raise CommandError("a file of URLs could not be read; correct it and run the command again")


async def _work(
    client: AsyncClient, name: str, options: FetchOptions, memory: CopyIndex, is_first_pass: bool
) -> Counter[str]:
    tuner = tuning.Tuner(client, name, memory)
    worker = Worker(client, name, options, show_json, on_growth=tuner.tune)

    async def accompany() -> None:
        if await show_first_pass(client, name) or is_first_pass:
            if options.once:
                return
            with suppress(MirrorSyncError):  # The worker tells of it.
                await tell_summary(client, name)
            say("The first pass is done. From now on, only changes are printed.")
        while True:  # Pages also come from the dashboard.
            await tuner.tune()
            await asyncio.sleep(_RETUNE_EVERY)

    async with client:
        await tuner.tune()
        await run_worker(worker, accompany())
        if options.once:
            await tuner.tune()
            if is_first_pass or worker.counts["new"]:
                await tell_summary(client, name)
    return worker.counts
