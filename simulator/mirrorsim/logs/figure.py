"""Staleness against fetches under each assumption, beside the log's own."""

from mirrorsim.experiments.output import BLUE, ORANGE, Output, label_ticks
from mirrorsim.logs.comparison import MULTIPLES, Gain
from mirrorsync.units import say_rate


def draw_gain(gain: Gain, name: str, output: Output) -> None:
    low, high = gain.ratio
    with output.figure(f"compare-{name}", width=7.2) as (axes,):
        for (assumption, each), colour in zip(gain.results.items(), (BLUE, ORANGE), strict=True):
            label = f"if pages change {assumption}"
            axes.plot(each.fetches, each.staleness, color=colour, marker="o", ms=4, lw=2, label=f"MirrorSync, {label}")
            axes.plot(1, each.log_staleness, color=colour, marker="D", ls="", label=f"The log, {label}")
            axes.axhline(each.log_staleness, color=colour, ls=":", lw=1)
        label_ticks(axes, MULTIPLES, "{:g}×")
        axes.set(xlabel=f"Fetches, in multiples of the log's {say_rate(gain.budget)}", ylim=(0, None))
        axes.set(title=f"{name}: {low:.2f} to {high:.2f} of the log's staleness", ylabel="Staleness (lower is better)")
        axes.legend()
    rows = [("The log", assumption, 1.0, each.log_staleness) for assumption, each in gain.results.items()]
    for assumption, each in gain.results.items():
        rows += [("MirrorSync", assumption, *point) for point in zip(each.fetches, each.staleness, strict=True)]
    output.table(f"compare-{name}", ("method", "pages_change", "fetches", "staleness"), rows)
