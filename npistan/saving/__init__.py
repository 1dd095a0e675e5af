"""Result folders. Each kind has a module of its command's name, with a `save` and a `load`."""

import os
from importlib import import_module
from types import ModuleType
from typing import Any

from npistan import storage
from npistan.changepoint.result import Fit
from npistan.errors import InputError
from npistan.results import Result

_KINDS = {
    "fit",
    "compare",
    "assess",
    "forecast",
    "study",
    "crosscheck",
    "simulate",
    "calibrate",
    "track",
}


def save(fit: Result, directory: storage.PathLike) -> None:
    """Write a fit or any other result as `--out` does, replacing one of its kind there."""
    if not isinstance(fit, Result):
        raise InputError(f"Cannot save a {type(fit).__name__}. Give a result, such as a Fit.")
    _module(fit.kind).save(fit, directory)


def load(directory: storage.PathLike) -> Any:
    """Open a folder that `--out` or `save` wrote, as the type that its command returns."""
    kind = str(storage.read_summary(directory)["kind"])
    if kind not in _KINDS:
        raise InputError(
            f"{directory} holds the result of `npistan {kind}`, which this npistan does not know. "
            "Upgrade npistan to open it."
        )
    return _module(kind).load(directory)


def as_fit(fit: Fit | storage.PathLike, purpose: str) -> Fit:
    """An argument that is a fit, or the folder of one."""
    if isinstance(fit, str | os.PathLike):
        return _module(Fit.kind).load(fit)
    if not isinstance(fit, Fit):
        raise InputError(f"Cannot {purpose} a {type(fit).__name__}. Give a Fit, or its folder.")
    return fit


def _module(kind: str) -> ModuleType:
    """Imported only now, so that a fit that saves nothing does not wait for Matplotlib."""
    return import_module(f"npistan.saving.{kind}")
