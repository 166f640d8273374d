"""`mirrorsim run`."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from mirrorsim.cli import options
from mirrorsim.cli.terminal import printable, progress, show_table
from mirrorsim.errors import SimulatorError

if TYPE_CHECKING:
    from mirrorsim.driver.run import Report


def run(
    world: Annotated[str, typer.Argument(help=options.WORLDS)] = "polynomial",
    server: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A running service. By default a temporary one is started.")
    ] = None,
    token: Annotated[str | None, typer.Option(help="An admin token for it. By default MIRRORSYNC_TOKEN.")] = None,
    duration: options.Duration = None,
    budget: options.Budget = None,
    min_interval: options.MinInterval = None,
    max_interval: options.MaxInterval = None,
    update_every: options.UpdateEvery = None,
    sitemap: options.Sitemap = None,
    ask_every: options.AskEvery = None,
    learner: Annotated[
        Literal["async-mirror-sync", "async-psgd-sync", "uniform"], typer.Option(help="The crawl's setting.")
    ] = "async-mirror-sync",
    gradient: Annotated[Literal["fitted", "probe"], typer.Option(help="The crawl's setting.")] = "fitted",
    learning_rate: Annotated[
        float | None,
        options.parsed_option(options.parse_learning_rate, "NUMBER", "By default the paper's, or else automatic."),
    ] = None,
    workers: Annotated[int, typer.Option(min=0, max=1000, help="Workers that take leases. 0 follows the plan.")] = 0,
    slow: Annotated[int, typer.Option(min=0, help="How many of the workers are slow.")] = 0,
    crashing: Annotated[int, typer.Option(min=0, help="How many of them crash with one batch in ten.")] = 0,
    cap_host: Annotated[float | None, options.duration_option("A delay for the host with the most URLs.")] = None,
    seed: options.Seed = 1,
    keep: Annotated[bool, typer.Option("--keep", help="Leave the crawl on the server.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Play a world against a service, over HTTP."""
    from mirrorsim.driver.fleet import FleetOptions
    from mirrorsim.driver.run import connect, run_over_http
    from mirrorsim.logs.recognition import refuse_if_log
    from mirrorsim.scenario import Scenario

    if max(slow, crashing, cap_host is not None) > workers:
        raise SimulatorError(f"--slow, --crashing and --cap-host need --workers {max(slow, crashing, 1)} or more")
    if workers and (ask_every is not None or sitemap not in (None, "none")):
        raise SimulatorError("--ask-every and --sitemap are played by one worker; leave out --workers")
    if keep and server is None:
        raise SimulatorError("a temporary service keeps nothing; give --server with --keep")
    refuse_if_log(Path(world))
    scenario = Scenario(world, seed, duration, budget, min_interval, max_interval, update_every, sitemap, ask_every)
    scenario.check()
    settings, played = scenario.settings(learner, gradient), scenario.world
    settings = replace(settings, learning_rate=learning_rate or settings.learning_rate)
    fleet = FleetOptions(workers, slow, crashing, cap_host) if workers else None
    period = scenario.worker_period if (ask_every or played.sitemap) and not workers else None
    with connect(server, token) as client, progress(scenario.name, played.duration) as tell:
        report = run_over_http(client, played, settings, seed, fleet, ask_every=period, keep=keep, on_progress=tell)
    if as_json:
        typer.echo(json.dumps(_as_json(report), indent=2))
        return
    typer.echo(printable(str(scenario)) + (f", kept as the crawl {report.crawl}" if keep else ""))
    _show(report)


def _as_json(report: "Report") -> dict[str, object]:
    fields = ("crawl", "staleness", "round_robin", "best", "gap_closed", "fetches", "spent", "sitemap_reads")
    result = {field: getattr(report, field) for field in fields}
    if audit := report.audit:
        result |= {field: getattr(audit, field) for field in ("leases", "abandoned", "held_twice", "capped_host")}
        result["least_gap"] = audit.least_gap if math.isfinite(audit.least_gap) else None
    return result


def _show(report: "Report") -> None:
    typer.echo(f"{report.fetches:,} fetches, {report.spent:.1%} of the budget.")
    if report.sitemap_reads:
        typer.echo(f"{report.sitemap_reads:,} of them were reads of the sitemap.")
    if audit := report.audit:
        typer.echo(f"{audit.leases:,} leases: {audit.abandoned:,} lost in crashes, {audit.held_twice:,} held twice.")
        if audit.capped_host:
            apart = f", at least {audit.least_gap:,.6g} s apart" if audit.capped_leases > 1 else ""
            typer.echo(f"{audit.capped_leases:,} leases on {audit.capped_host}{apart}. The baselines know no cap.")
    if report.gap_closed is not None and not (audit and audit.capped_host):
        typer.echo(f"The last rates close {report.gap_closed:.0%} of the gap from uniform rates to the optimum.")
    best = "Best fixed rates in hindsight" if report.gap_closed is None else "Optimum"
    rows = {"Round robin": report.round_robin, "This run": report.staleness, best: report.best}
    typer.echo()
    show_table(
        ("Scheduler", "Staleness", "Over round robin's"),
        [(name, f"{staleness:#.4g}", f"{staleness / report.round_robin:.3f}") for name, staleness in rows.items()],
    )
