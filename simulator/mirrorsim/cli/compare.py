"""`mirrorsim compare`."""

from typing import TYPE_CHECKING, Annotated

import typer

from mirrorsim.cli import options
from mirrorsim.cli.terminal import printable, show_files, show_table, watch
from mirrorsim.errors import SimulatorError
from mirrorsync.cli.options import files
from mirrorsync.units import say_duration

if TYPE_CHECKING:
    from mirrorsim.experiments.comparison import Comparison


def compare(
    worlds: Annotated[
        list[str], typer.Argument(metavar="WORLD...", help=f"{options.WORLDS} Or the files of a log of fetches.")
    ],
    duration: options.Duration = None,
    budget: options.Budget = None,
    min_interval: options.MinInterval = None,
    max_interval: options.MaxInterval = None,
    update_every: options.UpdateEvery = None,
    sitemap: options.Sitemap = None,
    ask_every: options.AskEvery = None,
    plan: Annotated[
        bool, typer.Option("--plan", help="Follow the plan in process, with no leases and no sitemap. Much quicker.")
    ] = False,
    out: options.Out = options.DEFAULT_OUT,
    image_format: options.ImageFormat = "svg",
    one_budget: Annotated[
        bool, typer.Option("--one-budget", help="One budget, and one figure for all worlds.")
    ] = False,
    table_only: Annotated[bool, typer.Option("--table-only", help="One budget, and no files.")] = False,
    seed: options.Seed = 1,
    jobs: options.Jobs = None,
    url_column: files.UrlColumn = None,
    time_column: files.TimeColumn = None,
    hash_column: files.HashColumn = None,
    changed_column: files.ChangedColumn = None,
    status_column: files.StatusColumn = None,
    date_order: files.DateOrder = None,
    encoding: files.Encoding = None,
    delimiter: files.Delimiter = None,
    base_url: files.BaseUrl = None,
) -> None:
    """Compare MirrorSync with other schedulers, or with the one that wrote a log, at equal fetches."""
    from mirrorsim.cli.compare_log import show_gain
    from mirrorsim.experiments import comparison
    from mirrorsim.experiments.comparison_figure import draw_comparison
    from mirrorsim.experiments.output import Output
    from mirrorsim.experiments.pool import Pool
    from mirrorsim.experiments.summary_figure import draw_summary
    from mirrorsim.logs.recognition import is_log
    from mirrorsim.scenario import Scenario
    from mirrorsync.readers import ReadOptions
    from mirrorsync.readers.fetch_logs import LogColumns

    reading = ReadOptions(date_order=date_order, encoding=encoding, delimiter=delimiter, base_url=base_url)
    columns = LogColumns(url_column, time_column, hash_column, changed_column, status_column)
    if any(columns) or reading != ReadOptions() or any(is_log(each, reading) for each in worlds):
        if any(each is not None for each in (duration, budget, update_every, sitemap, ask_every)):
            raise SimulatorError(
                "a log is played as it was fetched; leave out --duration, --budget, --update-every, --sitemap "
                "and --ask-every"
            )
        folder = None if table_only else Output(out, image_format)
        limits = min_interval, max_interval
        show_gain(worlds, reading, columns, limits, seed, Pool(jobs, watch), plan, folder, one_budget or table_only)
        return
    if plan and (ask_every is not None or sitemap not in (None, "none")):
        raise SimulatorError("--ask-every and --sitemap need a worker that takes leases; leave out --plan")
    given = seed, duration, budget, min_interval, max_interval, update_every, sitemap, ask_every
    scenarios = [Scenario(each, *given) for each in worlds]
    if len({scenario.name for scenario in scenarios}) < len(scenarios):
        raise SimulatorError("two of the worlds have the same name; rename one, or compare them one at a time")
    for scenario in scenarios:
        scenario.check()
    output, results = None if table_only else Output(out, image_format), []
    with_curves = not (table_only or one_budget)
    for scenario in scenarios:
        result = comparison.compare(scenario, comparison.MULTIPLES if with_curves else (1.0,), Pool(jobs, watch), plan)
        results.append(result)
        typer.echo(f"\n{printable(str(scenario))}\n")
        _show(result, with_savings=with_curves)
        if output and with_curves:
            draw_comparison(result, output)
    if output and one_budget:
        draw_summary(results, output)
    if len(results) > 1:
        _show_summary(results, with_savings=with_curves)
    if output:
        show_files(out, output.written)


def _show(result: "Comparison", with_savings: bool) -> None:
    from mirrorsim.experiments.comparison import OURS

    rows = [["Scheduler", "Staleness", "Over round robin's", "Budget spent", "Tuned intervals", "Fetches to match it"]]
    for method in result.methods:
        point = result.at_budget(method)
        figures = f"{point.staleness:#.4g}", f"{result.ratio(method):.3f}", f"{point.spent:.1%}"
        limits = " to ".join(map(say_duration, point.limits or ()))
        if point.read_every:
            limits = f"reads every {say_duration(point.read_every)}"
        rows.append([method, *figures, limits, "" if method == OURS else _needed(result, method)])
    header, *body = rows if with_savings else [row[:-1] for row in rows]
    show_table(header, body)


def _show_summary(results: list["Comparison"], with_savings: bool) -> None:
    from mirrorsim.experiments.comparison import METHODS, ROUND_ROBIN, RULES

    names = [each.name for each in results]
    typer.echo()
    rows = [
        (method, *(f"{each.ratio(method):.2f}" if method in each.methods else "" for each in results))
        for method in METHODS[1:]
        if any(method in each.methods for each in results)
    ]
    show_table(("Staleness over round robin's", *names), rows)
    if with_savings:
        typer.echo()
        rows = [(method, *(_needed(each, method) for each in results)) for method in (ROUND_ROBIN, *RULES)]
        show_table(("Fetches that MirrorSync needs to match", *names), rows)


def _needed(result: "Comparison", method: str) -> str:
    needed = result.fetches_to_match(method)
    return "out of range" if needed is None else f"{needed:.0%}"
