"""`mirrorsim demo`."""

from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from mirrorsim.errors import SimulatorError

if TYPE_CHECKING:
    from mirrorsim.demo.run import Progress


def demo(
    port: Annotated[int, typer.Option(min=0, max=65535, help="For the dashboard. 0 picks a free one.")] = 8000,
) -> None:
    """Watch the real service and worker learn a small local site, until Ctrl-C."""
    from mirrorsim.demo.run import run
    from mirrorsync.server import CannotStart

    try:
        with suppress(KeyboardInterrupt):
            run(port, _welcome, _show)
    except CannotStart as error:
        raise SimulatorError(str(error).replace("--host or ", "")) from None
    typer.echo("\nStopped, and the demo's database is deleted.")


def _welcome(address: str) -> None:
    from mirrorsim.demo.pages import SECTIONS
    from mirrorsim.demo.run import BUDGET, CRAWL
    from mirrorsync.units import say_duration

    typer.echo(f"Dashboard: {address}/crawls/{CRAWL}\n\nA worker makes {BUDGET:g} fetches a second on a local site:")
    for name, (count, gap) in SECTIONS.items():
        typer.echo(f"  {count} pages under /{name} change about every {say_duration(gap).removeprefix('1 ')}")
    typer.echo(
        "The service is not told which are which. Each line below gives the intervals that it has learned, and the\n"
        "measured part of the last ten seconds that the copies were stale. Ctrl-C ends the demo.\n"
    )


def _show(progress: "Progress") -> None:
    typer.echo(
        f"{progress.seconds:4.0f} s"
        f"   intervals {progress.shortest_interval:4.1f} s to {progress.longest_interval:4.1f} s"
        f"   measured staleness {progress.staleness:5.1%}   with round robin {progress.round_robin_staleness:5.1%}"
    )
