"""Saving a fit to a folder, and opening it again."""

from pathlib import Path

from npistan import storage
from npistan.changepoint.result import Fit

POSTERIOR = "posterior.nc"


def save(fit: Fit, directory: storage.PathLike) -> None:
    """Write `summary.json`, `posterior.nc` and the figures, in place of any earlier fit."""
    from npistan.changepoint.inference_data import to_datatree
    from npistan.report.fit_figures import fit_figures
    from npistan.report.style import save_figure

    tree = to_datatree(fit)
    tree.attrs["fingerprint"] = _fingerprint(fit.summary())
    with storage.writing(directory, fit.summary()) as scratch:
        tree.to_netcdf(scratch / POSTERIOR, engine="h5netcdf")
        for name, figure in fit_figures(fit).items():
            save_figure(figure, scratch / name)
    if fit.tau is None:
        for stale in ("tau.png", "tau.svg"):
            (Path(directory) / stale).unlink(missing_ok=True)


def load(directory: storage.PathLike) -> Fit:
    """Open a folder that `--out` or `save` wrote."""
    import xarray as xr

    from npistan.changepoint.inference_data import from_datatree

    summary = storage.read_summary(directory, "fit")
    path = Path(directory) / POSTERIOR
    try:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            if tree.attrs["fingerprint"] != _fingerprint(summary):
                raise ValueError("the two files come from different fits")
            return from_datatree(tree, summary)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise storage.damaged(path) from error


def _fingerprint(summary: dict) -> str:
    """Enough of a summary to tell whether draws belong to it."""
    return f"{summary['log_evidence']!r} {summary['parameters']['Z']['mean']!r}"
