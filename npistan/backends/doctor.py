"""Which back ends and engines work here, found out by running them."""

import platform
from dataclasses import asdict, dataclass
from datetime import date
from importlib import metadata
from typing import Any

import numpy as np

from npistan.backends.smc.cells import Cell
from npistan.backends.smc.tempering import temper
from npistan.backends.stan.engine import Leg
from npistan.backends.stan.engines import cmdstan_present, engine_named
from npistan.backends.stan.program import program_data, program_for
from npistan.backends.stan.warp import fit_warp
from npistan.cases.series import CaseSeries
from npistan.changepoint.model import Model
from npistan.checks import checked_jobs
from npistan.errors import EngineError
from npistan.locations import cache_dir
from npistan.running import Progress, no_progress
from npistan.storage import header


@dataclass(frozen=True)
class Status:
    """Whether one part works. `detail` is its version if so, and else the cause and the cure."""

    works: bool
    detail: str


@dataclass(frozen=True)
class Checkup:
    """The status of `smc`, `stanli` and `cmdstan`."""

    parts: dict[str, Status]
    python: str
    cores: int
    cache: str

    @property
    def default_engine(self) -> str | None:
        """The engine that `--engine auto` takes."""
        return next((name for name in ("cmdstan", "stanli") if self.parts[name].works), None)

    def summary(self) -> dict[str, Any]:
        """The JSON document."""
        return {**header("doctor"), **asdict(self), "default_engine": self.default_engine}


def doctor(
    *, install_cmdstan: bool = False, jobs: int | None = None, progress: Progress = no_progress
) -> Checkup:
    """Draw a few samples on each part, which also fills the caches of compiled code.

    With `install_cmdstan`, first download the latest CmdStan and build it.
    """
    cores = checked_jobs(jobs)
    if install_cmdstan:
        from npistan.backends.stan import cmdstan_engine

        cmdstan_engine.install(cores)

    stage = "Trying each part, and compiling it the first time"
    progress(stage, 0, 3)
    model = Model(CaseSeries(date(2020, 1, 1), (9, 14, 20, 24, 22, 19), (1,) * 6, population=10**6))
    run_of_smc = temper(model, Cell.at(3, 1), 500, 4, np.random.default_rng(1))
    warp, z = fit_warp(model, run_of_smc.theta)
    parts = {"smc": Status(True, f"Numba {metadata.version('numba')}")}
    for name in ("stanli", "cmdstan"):
        progress(stage, len(parts), 3)
        try:
            if name == "cmdstan" and not cmdstan_present():
                raise EngineError(
                    "Not installed, and not needed. To get it, run "
                    "`npistan doctor --install-cmdstan`, which needs a C++ compiler and make."
                )
            engine = engine_named(name)
            run = engine.load(program_for(model), program_data(model, {3: warp}), 1)
            run(Leg(z.T[:1], seed=1, draws=5, step_size=0.1))
            parts[name] = Status(True, f"version {engine.version()}")
        except EngineError as error:
            parts[name] = Status(False, str(error))
    progress(stage, 3, 3)
    return Checkup(parts, platform.python_version(), cores, str(cache_dir()))
