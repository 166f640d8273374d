"""The folder that figures and their numbers go to, and the look that all figures share."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#666666",
)
_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "grid.color": "#e8e8e8",
    "legend.edgecolor": "white",
    "legend.framealpha": 1,
    "savefig.dpi": 150,
    "svg.hashsalt": "mirrorsim",  # The same numbers give the same file.
    "text.parse_math": False,  # A title may hold a user's file name.
}


@dataclass(frozen=True)
class Output:
    folder: Path
    image_format: str = "svg"
    written: list[Path] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)

    def table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        with self._path(name, "csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(header)
            writer.writerows([f"{cell:.6g}" if isinstance(cell, float) else cell for cell in row] for row in rows)

    @contextmanager
    def figure(self, name: str, panels: int = 1, width: float = 6.4, height: float = 4.2) -> Iterator[list[Axes]]:
        with matplotlib.rc_context(_STYLE):
            figure = Figure((width, height), layout="constrained")
            yield list(figure.subplots(1, panels, squeeze=False)[0])
            metadata = {"Date": None, "Creator": None} if self.image_format == "svg" else None
            figure.savefig(self._path(name, self.image_format), metadata=metadata)

    def _path(self, name: str, suffix: str) -> Path:
        self.written.append(self.folder / f"{name}.{suffix}")
        return self.written[-1]


def label_ticks(axes: Axes, values: Sequence[float], template: str = "{:,g}") -> None:
    """A logarithmic x axis with plain numbers."""
    axes.set_xscale("log")
    axes.set_xticks(values, [template.format(value) for value in values])
    axes.minorticks_off()
