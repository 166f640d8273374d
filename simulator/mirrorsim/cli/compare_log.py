"""`mirrorsim compare LOG`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import typer

from mirrorsim.cli.terminal import printable, show_files, show_table
from mirrorsim.experiments.output import Output
from mirrorsim.experiments.pool import Pool
from mirrorsim.logs.comparison import MARGIN, MULTIPLES, Gain, compare_log
from mirrorsim.logs.fetch_log import FetchLog
from mirrorsim.logs.figure import draw_gain
from mirrorsync.readers import ReadOptions
from mirrorsync.readers.fetch_logs import LogColumns
from mirrorsync.units import say_count, say_duration, say_rate

_ASSUMED = f"""A log does not show when between two fetches a page changed, or how often, so each figure is a range.
- together: a page changed once, and the pages of a host at the same moments wherever the log allows it.
- apart: each page changed by itself, at random, and so at times more than once between two fetches.
Each end is then widened by {MARGIN - 1:.0%} for chance. MirrorSync starts knowing nothing, and reads no sitemap."""


def show_gain(
    files: Sequence[str],
    options: ReadOptions,
    columns: LogColumns,
    limits: tuple[float | None, float | None],
    seed: int,
    pool: Pool,
    by_plan: bool,
    output: Output | None,
    one_budget: bool,
) -> None:
    log = FetchLog.read(files, options, columns, lambda problem: typer.echo(problem, err=True))
    gain = compare_log(log, limits, MULTIPLES[:1] if one_budget else MULTIPLES, seed, pool, by_plan)
    name = Path(files[0]).name.partition(".")[0].strip("-") or "log"
    sample = f", of which {len(log.urls):,} were played" if len(log.urls) < log.url_total else ""
    urls = say_count(log.url_total, "URL")
    typer.echo(
        printable(f"{name}: a log of {urls} for {say_duration(log.duration)} at {say_rate(gain.budget)}{sample}")
    )
    typer.echo()
    _show_table(gain)
    typer.echo(
        "\nAt the same number of fetches, MirrorSync has {:.2f} to {:.2f} of the log's staleness.".format(*gain.ratio)
    )
    if not one_budget:
        typer.echo(
            "For the same staleness, it needs {:.0%} to {:.0%} of the log's fetches.".format(*gain.fetches_needed)
        )
    typer.echo(f"\n{_ASSUMED}")
    if noisy := np.unique(log.arm[log.is_noise]).tolist():
        example = printable(log.urls[noisy[0]])
        typer.echo(
            f"{say_count(len(noisy), 'URL')}, such as {example}, differed at every fetch or for a long run of them, as "
            'a hash of raw bytes does. "together" takes that for noise, and "apart" for changes.'
        )
    if output:
        draw_gain(gain, name, output)
        show_files(output.folder, output.written)


def _show_table(gain: Gain) -> None:
    rows = [
        (name, f"{each.log_staleness:#.4g}", f"{each.at_equal_fetches:#.4g}", f"{each.ratio:.3f}")
        for name, each in gain.results.items()
    ]
    show_table(("If pages change", "The log's staleness", "MirrorSync's", "Over the log's"), rows)
