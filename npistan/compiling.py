"""Numba's compiler, with a cache that cannot go stale and that a read-only system can do without.

Numba checks only the file in which a function stands. After an update to a function that it calls
in another file, it would go on running the old code. So the cache is named after all such files.
"""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from npistan.locations import cache_dir
from npistan.running import COMPILING, Progress

Function = TypeVar("Function", bound=Callable[..., Any])


def compiler(*, cached: bool = False, **options: Any) -> Callable[[Function], Function]:
    """A decorator like `numba.njit(**options)`, whose functions release the interpreter lock."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    # Numba optimises a function anew inside each caller, and a call takes whichever copy loaded
    # first. They round differently, so without inlining a seed's result would depend on the cache.
    options["forceinline"] = True

    def decorate(function: Function) -> Function:
        dispatcher: Any = numba.njit(**options)(function)
        if cached:
            _keep(dispatcher)
        return cast(Function, dispatcher)

    return decorate


@contextmanager
def announced(progress: Progress) -> Iterator[None]:
    """Report any compiling that is done meanwhile, so that a first run does not seem stuck."""
    stage, seen = f"{COMPILING}, the first time only", []

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            seen.append(True)
            progress(stage, 0, 1)

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
    if seen:
        progress(stage, 1, 1)


def awaits_compiling(function: Any) -> bool:
    """Whether a cached function is neither loaded nor in the cache, and could be kept there."""
    folder = function.stats.cache_path
    if function.signatures or folder is None:
        return False
    return not any(Path(folder).glob(f"*.{function.__name__}-*.nbc"))


def _keep(dispatcher: Any) -> None:
    config: Any = numba.config
    chosen = config.CACHE_DIR
    config.CACHE_DIR = str(Path(chosen or cache_dir() / "numba", _fingerprint()))
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        pass  # No folder is writable, so each process compiles for itself.
    finally:
        config.CACHE_DIR = chosen


@cache
def _fingerprint() -> str:
    """Of every file with compiled code, and of those whose constants that code holds."""
    package, digest = Path(__file__).parent, hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        source = path.read_bytes()
        constants = path.stem in ("specification", "places", "compiling")
        if constants or re.search(rb"\.compiling |\n@compiled", source):
            digest.update(source)
    return digest.hexdigest()[:16]


# Everything but the assumption that no value is infinite or NaN.
_FAST = {"reassoc", "contract", "arcp", "nsz"}

compiled = compiler(cached=True, fastmath=_FAST)
inlined = compiler(fastmath=_FAST)

# For what only compiled code calls. It is cached with its caller, and compiles faster unwrapped.
internal = compiler(no_cpython_wrapper=True, fastmath=_FAST)

# For what has a single caller. It becomes part of that caller's source, and so compiles only once.
spliced = compiler(inline="always", fastmath=_FAST)
