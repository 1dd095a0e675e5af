"""All figures of a tracking result, and the folder that holds them with its tables."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from npistan.report import tracking_figures as rates
from npistan.report.page import write_page
from npistan.report.style import new_figure, save_figure
from npistan.report.tracking_page import tracking_page
from npistan.report.tracking_runs import plot_runs, plot_scores
from npistan.storage import PathLike, writing
from npistan.tracking.result import Tracking
from npistan.tracking.saved import table_shapes, write_tables

_KINDS = {"forecast": "forecast", "scenarios": "scenario", "free_runs": "free run"}
_RUN_FIGURES = [kind + view for kind in _KINDS for view in ("", "_cumulative", "_region")]
FIGURES = ("across", "beta", "profile", "pre_post", "cycle", "scores", *_RUN_FIGURES)


def tracking_figures(result: Tracking, region: str | None = None) -> Iterator[tuple[str, Figure]]:
    """Each figure that the result supports, with its name.

    Those of a single region show `region`: by default, the one with the most cases.
    """
    for name, plot in _plots(result, result.tracked(region)):
        figure = new_figure(5.6, 5.2) if name == "pre_post" else new_figure()
        plot(ax=figure.add_subplot())
        yield name, figure


def save_tracking(result: Tracking, directory: PathLike) -> None:
    """Write the summary, the tables as CSV, the figures as PNG and SVG, and the report."""
    drawn = set()
    with writing(directory, result.summary() | {"tables": table_shapes(result)}) as folder:
        write_tables(result, folder)
        for name, figure in tracking_figures(result):
            save_figure(figure, folder / name)
            drawn.add(name)
        write_page(tracking_page(result, folder), folder)
    # A figure left by an earlier run with other options would pass for part of this one.
    for name in set(FIGURES) - drawn:
        for suffix in ("png", "svg"):
            Path(directory, f"{name}.{suffix}").unlink(missing_ok=True)


def _plots(result: Tracking, region: str) -> Iterator[tuple[str, Callable[..., Axes]]]:
    if len(result.regions) > 1:
        yield "across", partial(rates.plot_across, result)
    yield "beta", partial(rates.plot_beta, result, region)
    yield "profile", partial(rates.plot_profile, result, region)
    if result.pre_post is not None:
        yield "pre_post", partial(rates.plot_pre_post, result)
    if result.cycles:
        yield "cycle", partial(rates.plot_cycle, result)
    for name, prefix in _KINDS.items():
        if runs := [run for run in result.runs if run.startswith(prefix)]:
            yield name, partial(plot_runs, result, runs)
            yield f"{name}_cumulative", partial(plot_runs, result, runs, cumulative=True)
            if len(result.regions) > 1:
                yield f"{name}_region", partial(plot_runs, result, runs, region)
    if "total" in result.scores:
        yield "scores", partial(plot_scores, result)
