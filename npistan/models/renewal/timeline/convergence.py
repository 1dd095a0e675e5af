"""Whether the chains of a timeline agree."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from npistan.arrays import Floats
from npistan.samplers.diagnostics import r_hat_and_ess

# These bound the worst of up to 500 weeks, and so are wider than a fit's bounds on its few
# parameters. An effective sample of 100 gives a probability to within 0.05.
MAX_R_HAT = 1.05
MIN_ESS = 100


@dataclass(frozen=True)
class Convergence:
    """The worst rank-normalised split R-hat and bulk effective sample size of R in any week."""

    r_hat: float
    ess_bulk: float
    chains: int
    draws: int
    attempts: int

    @property
    def converged(self) -> bool:
        """Whether both are within their bounds."""
        return self.r_hat <= MAX_R_HAT and self.ess_bulk >= MIN_ESS

    def summary(self) -> dict[str, Any]:
        """The `diagnostics` object of the JSON."""
        return {"converged": self.converged, **asdict(self)}


def judge(values: Floats, attempts: int) -> tuple[Convergence, np.ndarray]:
    """The verdict on values with the shape (weeks, chains, draws), and which weeks fall short."""
    r_hat, ess = r_hat_and_ess(values)
    worst = Convergence(
        float(r_hat.max()), float(ess.min()), len(values[0]), values[0].size, attempts
    )
    return worst, (r_hat > MAX_R_HAT) | (ess < MIN_ESS)
