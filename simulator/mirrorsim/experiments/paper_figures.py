"""The paper's four figures and our two, each with its numbers."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from mirrorsim.experiments.convergence import NAMES, Convergence
from mirrorsim.experiments.output import BLUE, GREEN, GREY, ORANGE, PURPLE, Output, label_ticks
from mirrorsim.experiments.regret import Regret
from mirrorsim.worlds.paper import ROUND_LENGTH
from mirrorsync.learning.arrays import Floats, Integers

_COLOURS = {"mirror-sync": ORANGE, "async-mirror-sync": GREEN, "async-psgd-sync": PURPLE, "fitted": BLUE}
_PAIRS = {
    "sync-vs-async": ("mirror-sync", "async-mirror-sync"),
    "mirror-vs-psgd": ("async-mirror-sync", "async-psgd-sync"),
}
_ROUNDS = f"Rounds of {ROUND_LENGTH:g} time units"


def draw_pairs(result: Convergence, output: Output) -> None:
    optimum = float(result.optima.mean())
    for name, pair in _PAIRS.items():
        rows = []
        with output.figure(f"{result.problem}-{name}") as (axes,):
            for algorithm in pair:
                # Each trial is measured from its own optimum, so the band shows the learner and not the problems.
                costs = result.costs[algorithm] - result.optima[:, None] + optimum
                band = _band(axes, np.arange(costs.shape[1]), costs, NAMES[algorithm], _COLOURS[algorithm])
                rows += [(NAMES[algorithm], *row, optimum) for row in band]
            axes.axhline(optimum, color=GREY, linestyle="--", label="Optimum")
            axes.set(title=_title(result.problem, len(result.optima)), xlabel=_ROUNDS, ylabel="Policy cost J")
            axes.margins(x=0)
            axes.legend(loc="upper right")
        output.table(f"{result.problem}-{name}", ("algorithm", "round", "cost", "low", "high", "optimum"), rows)


def draw_fitted(results: Sequence[Convergence], output: Output) -> None:
    rows = []
    with output.figure("fitted", len(results), width=10) as panels:
        for axes, result in zip(panels, results, strict=True):
            for algorithm, name in NAMES.items():
                gaps = result.gaps_closed(algorithm)[:, 1:]
                band = _band(axes, np.arange(gaps.shape[1]) + 1, gaps, name, _COLOURS[algorithm])
                rows += [(result.problem, name, *row) for row in band]
            axes.axhline(1, color=GREY, linestyle="--", label="Optimum")
            label_ticks(axes, [tick for tick in (1, 2, 5, 10, 30, 100, 240, 1000) if tick <= gaps.shape[1]])
            axes.set(title=_title(result.problem, len(result.optima)), xlabel=_ROUNDS, ylim=(0, 1.03))
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        panels[0].set_ylabel("Gap to the optimum that is closed")
        _shared_legend(panels[0])
    output.table("fitted", ("problem", "algorithm", "round", "gap_closed", "low", "high"), rows)


def draw_regret(results: Sequence[Regret], output: Output) -> None:
    rows = []
    with output.figure("regret", len(results), width=10) as panels:
        for axes, result in zip(panels, results, strict=True):
            horizons, unlearned = [each.horizon for each in result.corollaries], result.unlearned.mean(axis=0)
            axes.plot(horizons, [each.bound for each in result.corollaries], "k--", label="The corollary's bound")
            axes.plot(horizons, unlearned, ":", color=GREY, label="Rates that stay uniform", zorder=3)
            band = _band(axes, np.array(horizons), result.measured, "MirrorSync, measured", ORANGE, marker="o")
            for each, row, uniform in zip(result.corollaries, band, unlearned, strict=True):
                rows.append((result.problem, *row, uniform, each.bound, each.learning_rate, each.epsilon))
            label_ticks(axes, horizons)
            axes.set(title=_title(result.problem, len(result.measured)), xlabel="Horizon in rounds", yscale="log")
            axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
            axes.minorticks_off()
        panels[0].set_ylabel("Regret")
        _shared_legend(panels[0])
    header = ("problem", "horizon", "regret", "low", "high", "uniform", "bound", "learning_rate", "epsilon")
    output.table("regret", header, rows)


def _band(
    axes: Axes, x: Integers, trials: Floats, label: str, colour: str, marker: str = ""
) -> list[tuple[float, ...]]:
    """Draw the mean within two standard errors, and give what was drawn."""
    mean, half = trials.mean(axis=0), 2 * trials.std(axis=0) / max(len(trials) - 1, 1) ** 0.5
    axes.plot(x, mean, color=colour, label=label, marker=marker)
    axes.fill_between(x, mean - half, mean + half, color=colour, alpha=0.25, linewidth=0)
    return list(zip(x.tolist(), mean, mean - half, mean + half, strict=True))


def _shared_legend(axes: Axes) -> None:
    axes.figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)


def _title(problem: str, trials: int) -> str:
    return f"{problem.capitalize()} costs: " + (
        f"{trials} trials, mean ± 2 standard errors" if trials > 1 else "one trial"
    )
