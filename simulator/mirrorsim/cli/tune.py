"""`mirrorsim tune`."""

from typing import Annotated, Literal

import typer

from mirrorsim.cli import options
from mirrorsim.cli.terminal import show_table, watch
from mirrorsim.errors import SimulatorError


def tune(
    problem: Annotated[Literal["polynomial", "poisson"], typer.Argument(help="One of the paper's.")] = "polynomial",
    algorithm: Annotated[
        Literal["async-mirror-sync", "async-psgd-sync", "mirror-sync"], typer.Option(help="One of the paper's.")
    ] = "async-mirror-sync",
    learning_rate: Annotated[
        list[float] | None,
        options.parsed_option(options.parse_learning_rate, "NUMBER", "Repeat it for each value to try."),
    ] = None,
    update_every: Annotated[list[float] | None, options.duration_option("Repeat it for each value to try.")] = None,
    first_sample_only: Annotated[
        bool, typer.Option("--first-sample-only", help="mirror-sync as printed: one sample an arm in each round.")
    ] = False,
    trials: options.Trials = 1,
    rounds: options.Rounds = 240,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
) -> None:
    """Search a grid of learning rates and update periods."""
    from mirrorsim.experiments.pool import Pool
    from mirrorsim.experiments.tuning import Search
    from mirrorsim.worlds.paper import PROBLEMS

    if algorithm == "mirror-sync" and update_every:
        raise SimulatorError("mirror-sync updates once a round; leave out --update-every")
    if algorithm != "mirror-sync" and first_sample_only:
        raise SimulatorError("--first-sample-only needs --algorithm mirror-sync")
    if min(update_every or [1]) < 1:
        raise SimulatorError("--update-every must be 1 or more")
    search = Search(problem, algorithm, range(seed, seed + trials), rounds, first_sample_only)
    scores = search.scores(search.grid(learning_rate or (), update_every or ()), Pool(jobs, watch))
    papers = PROBLEMS[problem].tuned[algorithm]
    show_table(
        ("Learning rate", "Update period", "Gap closed", "Jitter", "The paper's choice"),
        [
            (*(f"{value:g}" for value in tuning), f"{gap:.1%}", f"{jitter:.2%}", "yes" if tuning == papers else "")
            for tuning, gap, jitter in scores
        ],
    )
