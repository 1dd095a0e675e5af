"""The folder of a cross-check."""

from pathlib import Path

from npistan import storage
from npistan.analysis.crosscheck.result import CrossCheck, side_by_side
from npistan.report.figures.crosscheck import posteriors_figure
from npistan.report.figures.style import save_figures
from npistan.saving.fit import files_of_fits
from npistan.saving.fit import load as load_fit


def save(result: CrossCheck, directory: storage.PathLike) -> None:
    """Write `summary.json`, the figure, and each fit in a folder of its name."""
    folder = storage.claim(directory, result.kind)
    replacing = (folder / storage.SUMMARY).is_file()
    named = storage.read_summary(folder).get("backends", ()) if replacing else ()
    earlier = [entry.name for entry in folder.iterdir() if entry.name in named]
    with storage.writing(folder, result.summary(), files_of_fits(earlier)) as scratch:
        save_figures({"posteriors": posteriors_figure(result)}, scratch)
        for name, fit in result.fits.items():
            fit.save(scratch / name)


def load(directory: storage.PathLike) -> CrossCheck:
    """Open the folder of a cross-check, and compare its fits again."""
    names = storage.read_summary(directory, CrossCheck.kind).get("backends")
    if not isinstance(names, dict):
        raise storage.damaged(Path(directory) / storage.SUMMARY)
    return side_by_side([load_fit(Path(directory) / name) for name in names])
