"""`mirrorsim paper`."""

import typer

from mirrorsim.cli import options
from mirrorsim.cli.terminal import show_files, show_table, watch

_ROUNDS_SHOWN = (2, 10, 30)


def paper(
    trials: options.Trials = 150,
    rounds: options.Rounds = 240,
    out: options.Out = options.DEFAULT_OUT,
    image_format: options.ImageFormat = "svg",
    seed: options.Seed = 1,
    jobs: options.Jobs = None,
) -> None:
    """Reproduce the paper's figures, and measure MirrorSync's regret."""
    from mirrorsim.experiments import paper_figures
    from mirrorsim.experiments.convergence import NAMES, measure_convergence
    from mirrorsim.experiments.output import Output
    from mirrorsim.experiments.pool import Pool
    from mirrorsim.experiments.regret import measure_regret
    from mirrorsim.worlds.paper import PROBLEMS, ROUND_LENGTH

    output, pool, seeds = Output(out, image_format), Pool(jobs, watch), range(seed, seed + trials)
    results = [measure_convergence(problem, seeds, rounds, pool) for problem in PROBLEMS]
    for result in results:
        paper_figures.draw_pairs(result, output)
    paper_figures.draw_fitted(results, output)
    paper_figures.draw_regret([measure_regret(problem, seeds, rounds, pool) for problem in PROBLEMS], output)

    shown, rows = [*(each for each in _ROUNDS_SHOWN if each < rounds), rounds], []
    for result in results:
        for algorithm, name in NAMES.items():
            gaps = 100 * result.gaps_closed(algorithm)[:, shown].T
            rows.append((result.problem, name, *(f"{gap.mean():.0f} ± {gap.std():.0f}" for gap in gaps)))
    typer.echo("Gap closed from uniform rates to the optimum, in % (mean ± standard deviation over trials)\n")
    show_table(("Problem", "Algorithm", *(f"t = {each * ROUND_LENGTH:,.0f}" for each in shown)), rows)
    show_files(out, output.written)
