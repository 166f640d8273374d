"""The options that several commands share."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import typer

from mirrorsync.units import parse_duration, parse_rate

WORLDS = (
    "A trace or site file, one of the paper's problems (polynomial, poisson), "
    "or a made-up site (heavy-tailed, static, bursts, drift, jumps, churn, alike, bulk, deploys)."
)
DEFAULT_OUT = Path("mirrorsim-results")


def parsed_option(parse: Callable[[str], float], metavar: str, text: str) -> Any:
    """An option whose errors keep the parser's advice."""

    def parser(value: str) -> float:
        try:
            return parse(value)
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None

    return typer.Option(parser=parser, metavar=metavar, help=text, show_default=False)


def duration_option(text: str) -> Any:
    return parsed_option(parse_duration, "DURATION", text)


def parse_learning_rate(text: str) -> float:
    try:
        rate = float(text)
    except ValueError:
        rate = math.nan
    if not 1e-9 <= rate <= 1e9:
        raise ValueError("must be a number from 1e-9 to 1e9, such as 1.6")
    return rate


Duration: TypeAlias = Annotated[
    float | None,
    duration_option('Such as "90d". By default 400 seconds of a problem, 728 days of a site, or a whole trace.'),
]
Budget: TypeAlias = Annotated[
    float | None,
    parsed_option(parse_rate, "RATE", 'Such as "500/day". By default the paper\'s, or else a fetch per URL a week.'),
]
MinInterval: TypeAlias = Annotated[float | None, duration_option("By default the paper's, or else 6 hours.")]
MaxInterval: TypeAlias = Annotated[float | None, duration_option("By default the paper's, or else 90 days.")]
UpdateEvery: TypeAlias = Annotated[float | None, duration_option("By default the paper's, or else automatic.")]
Sitemap: TypeAlias = Annotated[
    Literal["none", "real", "honest", "stamped", "partial", "broken"] | None,
    typer.Option(help="What the sitemap says. By default a site file has its real one, and other worlds have none."),
]
AskEvery: TypeAlias = Annotated[float | None, duration_option("How often one worker asks for leases, such as 3h.")]
Seed: TypeAlias = Annotated[int, typer.Option(min=0, max=2**31, help="The same seed gives the same result.")]
Rounds: TypeAlias = Annotated[int, typer.Option(min=2, max=1000, help="Rounds of 40 time units in a trial.")]
Trials: TypeAlias = Annotated[int, typer.Option(min=1, max=10_000, help="Random problems to average over.")]
Jobs: TypeAlias = Annotated[int | None, typer.Option(min=1, max=60, help="Processes. By default one a core.")]
Out: TypeAlias = Annotated[Path, typer.Option(metavar="DIR", help="Where the figures and their numbers go.")]
ImageFormat: TypeAlias = Annotated[Literal["svg", "png"], typer.Option("--format", help="Of the figures.")]
