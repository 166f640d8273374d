"""Several worlds at one budget: a row for each, with a mark for each scheduler's staleness over round robin's."""

from collections.abc import Sequence

from mirrorsim.experiments.comparison import NO_SITEMAP, OBEY, OURS, RULES, Comparison
from mirrorsim.experiments.output import BLUE, GREY, ORANGE, PURPLE, Output

_BEST_RULE, _WITH_SITEMAP = "Best of Nutch's and StormCrawler's rules", "MirrorSync with the sitemap"
# Colour, marker, fill and shift within the row, so that equal figures do not hide each other.
_MARKS = {
    _WITH_SITEMAP: (BLUE, "o", "full", 0.0),
    NO_SITEMAP: (BLUE, "o", "none", 0.0),
    OBEY: (PURPLE, "D", "full", 0.22),
    _BEST_RULE: (ORANGE, "s", "full", -0.22),
}


def draw_summary(comparisons: Sequence[Comparison], output: Output) -> None:
    ratios = [_ratios(each) for each in comparisons]
    with output.figure("compare", width=7.2, height=1.5 + 0.34 * len(comparisons)) as (axes,):
        axes.axvline(1, color=GREY, linewidth=1.3)
        for label, (colour, marker, fill, shift) in _MARKS.items():
            if marks := [(each[label], row + shift) for row, each in enumerate(ratios) if label in each]:
                across, down = zip(*marks, strict=True)
                size = 8 if colour == BLUE else 4.5
                axes.plot(across, down, marker, color=colour, fillstyle=fill, ms=size, mew=1.4, label=label)
        axes.set_yticks(range(len(comparisons)), [each.name for each in comparisons])
        axes.set(xlim=(0, None), ylim=(len(comparisons) - 0.5, -0.5))
        axes.set_xlabel("Staleness over round robin's, at equal fetches (lower is better)")
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    output.table(
        "compare",
        ("world", "method", "spent", "staleness", "over_round_robin"),
        [
            (each.name, point.method, point.spent, point.staleness, each.ratio(point.method))
            for each in comparisons
            for point in map(each.at_budget, each.methods)
        ],
    )


def _ratios(comparison: Comparison) -> dict[str, float]:
    ratios = {method: comparison.ratio(method) for method in comparison.methods}
    ratios[_WITH_SITEMAP if NO_SITEMAP in ratios else NO_SITEMAP] = ratios[OURS]
    ratios[_BEST_RULE] = min(ratios[rule] for rule in RULES)
    return ratios
