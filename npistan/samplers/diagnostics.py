"""The verdict on a set of draws."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import ndtri

from npistan.arrays import Floats
from npistan.samplers.array_stats import array_stats

MAX_R_HAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT = 0.005


@dataclass(frozen=True)
class Diagnostics:
    """The worst value of each check over the parameters and τ.

    Attributes
    ----------
    r_hat, ess_bulk
        Rank-normalised split R-hat and bulk effective sample size (Vehtari et al., 2021).
    divergences
        Among the `draws` that were kept.
    omitted_mass
        An estimate of P(τ) on the days that the sampler left out.
    attempts
        How many times the back end sampled before it converged or gave up.
    objections
        Failed checks that are particular to the back end, in plain words.
    details
        Further figures that are particular to the back end.
    """

    r_hat: float
    ess_bulk: float
    draws: int
    divergences: int = 0
    omitted_mass: float = 0.0
    attempts: int = 1
    objections: tuple[str, ...] = ()
    details: Mapping[str, float] = field(default_factory=dict)

    @property
    def too_divergent(self) -> bool:
        """Whether more transitions diverged than a converged fit may have."""
        return self.divergences > MAX_DIVERGENT * self.draws

    @property
    def shortfalls(self) -> tuple[str, ...]:
        """Every failed check, in plain words."""
        checks = {
            f"R-hat is {self.r_hat:.3f}, above {MAX_R_HAT}": not self.r_hat <= MAX_R_HAT,
            f"the effective sample size is {self.ess_bulk:.0f}, below {MIN_ESS}": (
                not self.ess_bulk >= MIN_ESS
            ),
            f"{self.divergences} of {self.draws} transitions diverged, "
            f"above {100 * MAX_DIVERGENT} %": self.too_divergent,
        }
        return (*(words for words, failed in checks.items() if failed), *self.objections)

    @property
    def converged(self) -> bool:
        """Whether every check passed."""
        return not self.shortfalls


def diagnose(quantities: Sequence[np.ndarray]) -> Diagnostics:
    """The worst R-hat and ESS of quantities with shape (chains, draws)."""
    stack = np.array(quantities, dtype=float)
    r_hat, ess = r_hat_and_ess(stack)
    # ArviZ gives NaN for a parameter that never moved.
    moved = np.isfinite(r_hat).all() and np.isfinite(ess).all()
    return Diagnostics(
        r_hat=float(r_hat.max()) if moved else math.inf,
        ess_bulk=float(ess.min()) if moved else 0.0,
        draws=stack[0].size,
    )


def r_hat_and_ess(values: Floats) -> tuple[Floats, Floats]:
    """Rank-normalised split R-hat and bulk ESS, of values shaped (quantities, chains, draws)."""
    half, stats = values.shape[2] // 2, array_stats()
    values = np.delete(values, np.s_[half:-half], axis=2)
    with np.errstate(all="ignore"):
        folded = np.abs(values - np.median(values, axis=(1, 2), keepdims=True))
        # ArviZ would rank the draws once for each figure, and load `scipy.stats` to do so.
        bulk, tails = _normal_scores(values), _normal_scores(folded)
        r_hat, of_tails = (stats.rhat(one, method="split") for one in (bulk, tails))
        return np.where(of_tails > r_hat, of_tails, r_hat), stats.ess(bulk, method="mean")


def _normal_scores(values: Floats) -> Floats:
    """Blom's scores of the ranks of each quantity's draws, over all its chains."""
    ranks = pd.DataFrame(values.reshape(len(values), -1).T).rank().to_numpy().T
    return ndtri((ranks - 3 / 8) / (ranks.shape[1] + 1 / 4)).reshape(values.shape)
