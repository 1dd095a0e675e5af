"""The choice between the two Stan engines."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from npistan.arrays import Floats
from npistan.errors import EngineError
from npistan.running import COMPILING, Progress
from npistan.samplers.sampling import EngineName, Sampling
from npistan.samplers.stan.engine import Engine, Runner
from npistan.samplers.stan.program import Program


@dataclass(frozen=True)
class Loaded:
    """A program that is ready to sample, and what to tell the user about its engine."""

    engine: EngineName
    run: Runner
    log_density: Callable[[Floats], Floats]
    notes: tuple[str, ...] = ()


def engine_named(name: str) -> Engine:
    """The module of an engine."""
    return import_module(f"npistan.samplers.stan.{name}_engine")


def check_engine(sampling: Sampling) -> None:
    """Refuse to start the work if the engine that it needs is missing."""
    if sampling.backend != "stan":
        return
    if sampling.engine != "auto":
        engine_named(sampling.engine).version()
    elif not cmdstan_present():
        engine_named("stanli").version()


def cmdstan_present() -> bool:
    """Whether CmdStanPy would find something, asked without the cost of importing it."""
    home = Path(os.path.expanduser("~/.cmdstan"))  # noqa: PTH111 - Path's own raises with no home
    return bool(os.environ.get("CMDSTAN")) or any(home.glob("cmdstan-*"))


def load_program(
    engine: EngineName, program: Program, data: Mapping[str, Any], jobs: int, progress: Progress
) -> Loaded:
    """Load a program. `auto` takes CmdStan if it is installed and works, and else Stanli."""

    def on(name: EngineName, notes: tuple[str, ...] = ()) -> Loaded:
        module = engine_named(name)
        run = module.load(program, data, jobs)
        return Loaded(name, run, partial(module.log_density, program, data), notes)

    notes: tuple[str, ...] = ()
    if engine == "cmdstan" or (engine == "auto" and cmdstan_present()):
        stage = f"{COMPILING} with CmdStan, the first time only"
        progress(stage, 0, 1)
        try:
            return on("cmdstan")
        except EngineError as error:
            if engine == "cmdstan":
                raise
            notes = (f"Stanli was used instead of CmdStan. {error}",)
        finally:
            progress(stage, 1, 1)
    return on("stanli", notes)
