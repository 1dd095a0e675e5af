"""The options that every back end takes."""

from dataclasses import dataclass
from typing import Literal, get_args

from npistan.checks import checked_jobs, checked_seed, whole_number
from npistan.errors import InputError, suggest

EngineName = Literal["auto", "cmdstan", "stanli"]

MOST_DRAWS = 200_000


@dataclass(frozen=True)
class Sampling:
    """How to sample. The result depends on everything here but `jobs`.

    Attributes
    ----------
    backend
        One of the model's `backends`.
    draws
        The least number of draws to keep over all chains; None leaves it to the back end.
    """

    backend: str = "stan"
    engine: EngineName = "auto"
    seed: int = 1
    draws: int | None = None
    jobs: int | None = None

    def __post_init__(self) -> None:
        if self.engine not in (known := get_args(EngineName)):
            cure = suggest(str(self.engine), known)
            raise InputError(f"There is no engine `{self.engine}`. {cure}")
        object.__setattr__(self, "seed", checked_seed(self.seed))
        if self.jobs is not None:
            checked_jobs(self.jobs)
        if self.draws is not None:
            object.__setattr__(self, "draws", whole_number("--draws", self.draws, 100, MOST_DRAWS))

    @property
    def threads(self) -> int:
        """The number of cores to use."""
        return checked_jobs(self.jobs)
