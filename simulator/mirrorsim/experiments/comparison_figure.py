"""Staleness against fetches, from which one reads the fetches saved at equal freshness."""

from mirrorsim.experiments.comparison import DRAWN, METHODS, OURS, ROUND_ROBIN, Comparison
from mirrorsim.experiments.output import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, Output, label_ticks
from mirrorsync.units import say_rate

_LINES = (
    (GREY, "-", "o"),
    (ORANGE, "-", "s"),
    (RED, "-", "v"),
    (GREEN, "-", "^"),
    (PURPLE, "-", "D"),
    (BLUE, "-", "o"),
    ("k", "--", ""),
)


def draw_comparison(comparison: Comparison, output: Output) -> None:
    name, baseline = f"compare-{comparison.name}", comparison.at_budget(ROUND_ROBIN).staleness
    with output.figure(name, width=7.2) as (axes,):
        for method, (colour, line, marker) in zip(DRAWN, _LINES, strict=True):
            if method not in comparison.methods:
                continue
            curve, width = comparison.curve(method), 2.6 if method == OURS else 1.3
            fetches, staleness = [each.multiple * each.spent for each in curve], [each.staleness for each in curve]
            axes.plot(fetches, staleness, color=colour, linestyle=line, marker=marker, ms=4, lw=width, label=method)
        label_ticks(axes, [point.multiple for point in comparison.curve(ROUND_ROBIN)], "{:g}×")
        title = comparison.name
        if (needed := comparison.fetches_to_match(ROUND_ROBIN)) is not None:
            title += f": as fresh as round robin with {needed:.0%} of its fetches"
            arrow = {"arrowstyle": "->", "color": "k", "linewidth": 1.4, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", (needed, baseline), (1, baseline), arrowprops=arrow)
        axes.set(title=title, xlabel=f"Fetches, in multiples of {say_rate(comparison.budget)}", ylim=(0, None))
        axes.set_ylabel("Staleness (lower is better)")
        axes.legend()
    output.table(
        name,
        ("method", "budget_per_second", "spent", "staleness", "shortest_interval", "longest_interval"),
        [
            (method, point.multiple * comparison.budget, point.spent, point.staleness, *(point.limits or ("", "")))
            for method in METHODS
            for point in comparison.curve(method)
        ],
    )
