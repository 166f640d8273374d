"""`mirrorsim trace`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from mirrorsim.cli import options
from mirrorsim.cli.terminal import printable
from mirrorsim.errors import SimulatorError
from mirrorsync.units import DAY, format_time, say_duration


def _parse_moment(text: str) -> float:
    from mirrorsim.traces.table import read_time

    if (time := read_time(text)) is None:
        raise ValueError("must be a date such as 2026-01-05, a time such as 2026-01-05T12:00:00Z, or Unix seconds")
    return time


def trace(
    source: Annotated[Path, typer.Argument(help="A git clone, or a CSV with a row of URL and time for each change.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default trace.tsv.gz, or site.jsonl.gz with --sitemap.")
    ] = None,
    since: Annotated[float | None, options.parsed_option(_parse_moment, "TIME", "The start of the trace.")] = None,
    until: Annotated[float | None, options.parsed_option(_parse_moment, "TIME", "Its end.")] = None,
    include: Annotated[
        list[str] | None, typer.Option(metavar="PATTERN", help="Only these files of a clone, such as '*.md'.")
    ] = None,
    subject: Annotated[
        str, typer.Option(metavar="TEXT", help="Only commits whose subject starts so are changes.")
    ] = "",
    sitemap: Annotated[
        str | None, typer.Option(metavar="FILE", help="The sitemap in a clone of a built site. Makes a site file.")
    ] = None,
    time_format: Annotated[
        str | None, typer.Option(metavar="FORMAT", help="Of a CSV's times, such as '%d/%m/%Y %H:%M'.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="Of a CSV that is not Unicode, such as cp1252.")] = None,
) -> None:
    """Make a trace from a git repository or a CSV."""
    from mirrorsim.logs.recognition import is_like_a_schedule, refuse_if_log
    from mirrorsim.traces.built_site import trace_site
    from mirrorsim.traces.files import write_trace
    from mirrorsim.traces.repository import trace_repository
    from mirrorsim.traces.site_files import write_site
    from mirrorsim.traces.table import trace_table

    out, lastmod = out or Path("site.jsonl.gz" if sitemap else "trace.tsv.gz"), None
    if not source.exists():
        raise SimulatorError(f"there is no file or folder {source}; a remote repository must be cloned first")
    if out.exists() and out.samefile(source):
        raise SimulatorError(f"--out would overwrite {source}; give another file")
    if source.is_dir():
        if time_format or encoding:
            raise SimulatorError("--time-format and --encoding are for a CSV; leave them out for a repository")
        if sitemap and (include or subject):
            raise SimulatorError("with --sitemap, the sitemap chooses the pages; leave out --include and --subject")
        if sitemap:
            made, lastmod = trace_site(source, since, until, sitemap)
        else:
            made = trace_repository(source, since, until, include or (), subject)
    elif include or subject or sitemap:
        raise SimulatorError("--include, --subject and --sitemap are for a repository; leave them out for a CSV")
    else:
        refuse_if_log(source, encoding)
        made = trace_table(source, since, until, time_format, encoding)
    offsets = made.offsets()
    if source.is_file() and is_like_a_schedule(offsets.values()):
        typer.echo(
            "Warning: these times are evenly spaced, like those of fetches, and each is taken for a change. For a log "
            "of fetches, add a column of hashes and give it to `mirrorsim compare` as it is.",
            err=True,
        )
    if lastmod is None:
        write_trace(offsets, out)
    else:
        write_site(offsets, lastmod, out)
    days, changes = math.ceil((made.end - made.start) / DAY), sum(map(len, offsets.values()))
    window = f"{say_duration(days * DAY)} from {format_time(made.start)[:10]}"
    typer.echo(f"{len(offsets):,} resources and {changes:,} changes in {window}.")
    typer.echo(printable(f"Next: mirrorsim compare {out} --duration {days}d"))
