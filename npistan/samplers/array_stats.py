"""ArviZ's functions of arrays, without the wait for what they do not use.

Importing `arviz_stats` loads xarray and most of SciPy, which takes longer than a quick fit. Its
modules in `base/` need only NumPy and SciPy, and call little of that for R-hat, ESS and PSIS. So a
private copy of them is run, in which each name from SciPy is imported when it is first used. No
other code in the process sees that copy.
"""

import builtins
from collections.abc import Sequence
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType, SimpleNamespace
from typing import Any

_BASE = "arviz_stats.base"


@cache
def array_stats() -> Any:
    """What ArviZ calls `arviz_stats.base.array_stats`."""
    try:
        return _private_copy(f"{_BASE}.array").array_stats
    except Exception:
        # Another release of ArviZ may be laid out otherwise, and that must cost only time.
        return resolve_name(f"{_BASE}:array_stats")


class _Deferred:
    """A function or a module that is imported when it is called, or asked for an attribute."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return resolve_name(self._name)(*arguments, **keywords)

    def __getattr__(self, attribute: str) -> Any:
        return getattr(resolve_name(self._name), attribute)


@cache
def _private_copy(name: str) -> ModuleType:
    package: Any = find_spec("arviz_stats")
    spec: Any = PathFinder.find_spec(name, [str(Path(package.origin).with_name("base"))])
    module = module_from_spec(spec)
    vars(module)["__builtins__"] = vars(builtins) | {"__import__": _deferring_import}
    spec.loader.exec_module(module)
    return module


def _deferring_import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] = (), level: int = 0
) -> Any:
    if fromlist and name.startswith(f"{_BASE}."):
        return _private_copy(name)
    if fromlist and name.partition(".")[0] == "scipy":
        return SimpleNamespace(**{one: _Deferred(f"{name}:{one}") for one in fromlist})
    return builtins.__import__(name, globals, locals, fromlist, level)
