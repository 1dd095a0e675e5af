"""The look that all figures share. The colours are Okabe and Ito's, safe for colour blindness."""

import math
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from matplotlib import dates, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from npistan.report.figures.fonts import give_fonts, legible
from npistan.report.text.doubts import label_of

BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
INK = "#222222"

BY_CHANGE = (BLUE, ORANGE, GREEN, PURPLE)

Size = tuple[float, float]

_SIZE = (8.0, 4.2)


def new_figure(width: float = _SIZE[0], height: float = _SIZE[1]) -> Figure:
    """A figure, sized in inches, that needs no screen and stays out of pyplot's state."""
    return Figure(figsize=(width, height), layout="constrained")


def drawn(plot: Callable[..., Axes], *arguments: Any, size: Size = _SIZE) -> Figure:
    """A new figure with one plot in it."""
    figure = new_figure(*size)
    plot(*arguments, ax=figure.add_subplot())
    give_fonts(figure)
    return figure


def prepared(ax: Axes | None, size: Size = _SIZE) -> Axes:
    """The given axes, or those of a new figure, with a light frame and grid."""
    if ax is None and {"matplotlib.pyplot", "ipykernel"} & sys.modules.keys():
        from matplotlib import pyplot

        # Only pyplot's figures appear by themselves in a notebook, or on `pyplot.show()`.
        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    ax = ax or new_figure(*size).add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="0.92")
    ax.set_axisbelow(True)
    return ax


def date_axis(ax: Axes) -> None:
    """Label the horizontal axis with short dates, on whole days."""
    locator = dates.AutoDateLocator(minticks=3, maxticks=9, interval_multiples=False)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.DateFormatter("%d %b"))


def cases_axis(ax: Axes, label: str = "New cases a day", top: float = math.inf) -> None:
    """Count cases up the vertical axis, from 0 to no further than `top`."""
    ax.set_ylim(0, min(ax.get_ylim()[1], top))
    ax.set_ylabel(label)
    ax.yaxis.set_major_formatter("{x:,.10g}")


def fit_title(ax: Axes, title: str, likelihood: str, doubt: str | None) -> None:
    """Title what comes from a fit, so that a figure on its own still says if that is in doubt."""
    remarks = ", ".join(filter(None, [likelihood, label_of(doubt)]))
    ax.set_title(literal(f"{title} ({remarks})"), loc="left")


def legend_below(ax: Axes, columns: int, drop: float = 0.1) -> None:
    """Put the legend under the axes, by `drop` of their height."""
    ax.legend(
        frameon=False, loc="upper center", bbox_to_anchor=(0.5, -drop), ncols=columns, fontsize=9
    )
    give_fonts(ax)


def literal(text: str) -> str:
    """Text from a user's file, in letters that a font has, with formula marks disarmed."""
    return legible(text).replace("$", r"\$")


def save_figures(figures: Mapping[str, Figure], folder: Path) -> None:
    """Write each figure under its name as PNG and SVG. The same figure gives the same bytes."""
    for name, figure in figures.items():
        give_fonts(figure)
        figure.savefig(folder / f"{name}.png", dpi=150)
        # The layout stands, and finding it again would take as long as the drawing.
        figure.set_layout_engine("none")
        with rc_context({"svg.hashsalt": "npistan"}):
            figure.savefig(folder / f"{name}.svg", metadata={"Date": None})


def figure_files(*names: str) -> list[str]:
    """The files that `save_figures` writes for figures of these names."""
    return [f"{name}.{ending}" for name in names for ending in ("png", "svg")]
