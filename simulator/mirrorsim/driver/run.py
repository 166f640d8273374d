"""One run against a service, from a new crawl to the figures that judge it."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from tempfile import TemporaryDirectory

import numpy as np

from mirrorsim.baselines import fixed
from mirrorsim.driver.audit import Audit
from mirrorsim.driver.crawl import Crawl
from mirrorsim.driver.fleet import Fleet, FleetOptions
from mirrorsim.driver.periodic import PeriodicWorker
from mirrorsim.driver.plan import follow_plan
from mirrorsim.worlds.paper import PaperWorld
from mirrorsim.worlds.world import World
from mirrorsync.client import Client, MirrorSyncError
from mirrorsync.learning.arrays import Floats
from mirrorsync.scheduling.settings import Settings


@dataclass(frozen=True)
class Report:
    crawl: str
    staleness: float
    round_robin: float
    best: float
    """The optimum on the paper's problems, and elsewhere the best fixed rates in hindsight."""
    fetches: int
    spent: float
    rates: Floats
    gap_closed: float | None
    """By the last rates, on the paper's problems."""
    audit: Audit | None
    sitemap_reads: int
    """They count among the fetches."""


@contextmanager
def connect(server: str | None, token: str | None = None) -> Iterator[Client]:
    """Connects to `server`. If that is None, it starts a temporary service that lasts as long as the connection."""
    with ExitStack() as stack:
        if server is None:
            from mirrorsync.server import running

            folder = stack.enter_context(TemporaryDirectory(prefix="mirrorsim-"))
            server = stack.enter_context(running(f"sqlite:///{folder}/mirrorsync.db"))
        yield stack.enter_context(Client(server, token, retries=3))


def run_over_http(
    client: Client,
    world: World,
    settings: Settings,
    seed: int,
    fleet_options: FleetOptions | None = None,
    *,
    ask_every: float | None = None,
    keep: bool = False,
    on_progress: Callable[[float], None] = lambda now: None,
) -> Report:
    """Plays the world with a fleet, or with one worker that asks every `ask_every`, or else by the plan."""
    crawl = Crawl(client, f"sim-{uuid.uuid4().hex[:12]}", world, settings, seed)
    try:
        fleet = None if fleet_options is None else Fleet(crawl, fleet_options, seed)
        worker = None if ask_every is None else PeriodicWorker(crawl, ask_every, world.sitemap)
        crawler = fleet or worker
        learned = follow_plan(crawl, on_progress) if crawler is None else crawler.run(on_progress)
    finally:
        if not keep:
            with suppress(MirrorSyncError):  # It must not hide why the run failed.
                client.delete_crawl(crawl.name)
    if isinstance(world, PaperWorld):
        best = fixed.optimum(world, settings)
        gap_closed = float(fixed.gap_closed(world, settings, np.array(world.policy_cost(learned.rates))))
    else:
        best, gap_closed = fixed.hindsight(world, settings).staleness, None
    return Report(
        crawl=crawl.name,
        staleness=learned.staleness,
        round_robin=fixed.round_robin(world, settings.budget).staleness,
        best=best,
        fetches=round(learned.fetches),
        spent=world.spent(learned.fetches, settings.budget),
        rates=learned.rates,
        gap_closed=gap_closed,
        audit=None if fleet is None else fleet.audit,
        sitemap_reads=0 if worker is None else worker.reads,
    )
