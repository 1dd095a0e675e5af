"""What every back end takes and returns."""

from dataclasses import dataclass
from importlib import import_module
from typing import Literal, Protocol, get_args

from npistan.changepoint.model import Model
from npistan.changepoint.posterior import Posterior
from npistan.checks import checked_jobs, checked_seed, whole_number
from npistan.errors import InputError, suggest
from npistan.running import Progress

BackendName = Literal["stan", "smc", "emcee"]
EngineName = Literal["auto", "cmdstan", "stanli"]

_MODULES = {"stan": "stan.sampler", "smc": "smc.sampler", "emcee": "emcee.sampler"}

MOST_DRAWS = 200_000


@dataclass(frozen=True)
class Sampling:
    """How to sample. The result depends on everything here but `jobs`.

    Attributes
    ----------
    draws
        The least number of draws to keep over all chains; None leaves it to the back end.
    """

    backend: BackendName = "stan"
    engine: EngineName = "auto"
    seed: int = 1
    draws: int | None = None
    jobs: int | None = None

    def __post_init__(self) -> None:
        for name, known in (("backend", get_args(BackendName)), ("engine", get_args(EngineName))):
            if (value := getattr(self, name)) not in known:
                raise InputError(f"There is no {name} `{value}`. {suggest(str(value), known)}")
        object.__setattr__(self, "seed", checked_seed(self.seed))
        checked_jobs(self.jobs)
        if self.draws is not None:
            object.__setattr__(self, "draws", whole_number("--draws", self.draws, 100, MOST_DRAWS))

    @property
    def threads(self) -> int:
        """The number of cores to use."""
        return checked_jobs(self.jobs)


class Backend(Protocol):
    """A module that samples until it converges, or until its bound on effort."""

    def sample(self, model: Model, sampling: Sampling, progress: Progress) -> Posterior: ...


def backend_named(name: BackendName) -> Backend:
    """A back end, imported only now so that nobody waits for one that they do not use."""
    return import_module(f"npistan.backends.{_MODULES[name]}")
