"""Which back ends and engines work here, found out by running them."""

import platform
from dataclasses import asdict, dataclass
from importlib import metadata
from typing import Any, Protocol, runtime_checkable

from npistan.arrays import Floats
from npistan.checks import checked_jobs
from npistan.errors import EngineError
from npistan.locations import cache_dir
from npistan.models.registry import all_models
from npistan.running import Progress, no_progress
from npistan.samplers.stan.engine import Segment
from npistan.samplers.stan.engines import cmdstan_present, engine_named
from npistan.samplers.stan.program import Program
from npistan.storage import header


@runtime_checkable
class StanBackend(Protocol):
    """A back end that runs a Stan program."""

    def trial_run(self) -> tuple[Program, dict, Floats]:
        """The program, the data of a small model, and a start, with which to try an engine."""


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
    """Check that each sampler and Stan engine works here, and fill the caches of compiled code.

    With `install_cmdstan`, first download the latest CmdStan and build it.
    """
    cores = checked_jobs(jobs)
    if install_cmdstan:
        from npistan.samplers.stan import cmdstan_engine

        cmdstan_engine.install(cores)

    stage = "Trying each part, and compiling it the first time"
    progress(stage, 0, 3)
    backends = [model.backend("stan") for model in all_models() if "stan" in model.backends]
    trials = [one.trial_run() for one in backends if isinstance(one, StanBackend)]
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
            for program, data, starts in trials:
                engine.load(program, data, 1).run(Segment(starts, seed=1, draws=5, step_size=0.1))
            parts[name] = Status(True, f"version {engine.version()}")
        except EngineError as error:
            parts[name] = Status(False, str(error))
    progress(stage, 3, 3)
    return Checkup(parts, platform.python_version(), cores, str(cache_dir()))
