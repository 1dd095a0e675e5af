"""How far two fits of one model are apart, and whether chance can explain it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from npistan.analysis.fit.result import Fit
from npistan.arrays import Floats
from npistan.samplers.array_stats import array_stats

MAX_TOTAL_VARIATION = 0.1
MAX_EVIDENCE_GAP = 1.0

# A mean must be off by both. The first allows for chance over some forty comparisons. The second
# keeps very long runs from failing on what the ODE solvers and the omitted days contribute.
MAX_ERRORS = 4.0
MAX_SDS = 0.1

# In nats, at the worst draw. The three ODE solvers differ, so the values are never equal.
MAX_LIKELIHOOD_GAP = 0.25


@dataclass(frozen=True)
class Mean:
    """A posterior mean, with the posterior's sd and the mean's Monte Carlo standard error."""

    value: float
    sd: float
    error: float

    @classmethod
    def of(cls, draws: Floats) -> "Mean":
        """Estimate it from draws with shape (chains, draws)."""
        with np.errstate(all="ignore"):
            within = array_stats().mcse(draws, chain_axis=0, draw_axis=1, method="mean")
        # Autocorrelation does not show an error that all the particles of one SMC run share.
        between = draws.mean(axis=1).std(ddof=1) / math.sqrt(len(draws))
        return cls(float(draws.mean()), float(draws.std()), float(np.fmax(within, between)))


@dataclass(frozen=True)
class Difference:
    """One mean less another: in Monte Carlo standard errors, and in posterior sds."""

    errors: float
    sds: float

    @classmethod
    def between(cls, one: Mean, other: Mean) -> "Difference":
        """`one` less `other`."""
        gap, floor = one.value - other.value, 1e-12
        error, sd = math.hypot(one.error, other.error), (one.sd + other.sd) / 2
        return cls(gap / max(error, floor), gap / max(sd, floor))

    @property
    def too_large(self) -> bool:
        """Whether it is both beyond chance and large enough to matter."""
        return abs(self.errors) > MAX_ERRORS and abs(self.sds) > MAX_SDS


@dataclass(frozen=True)
class Pair:
    """The first fit against the second.

    Attributes
    ----------
    total_variation
        Between their P(τ), for the change where it is largest.
    log_likelihood_gap
        The largest difference between their back ends' log-likelihoods of the same draws.
    """

    first: str
    second: str
    total_variation: float
    log_evidence_gap: float
    log_likelihood_gap: float
    differences: Mapping[str, Difference]

    def objections(self) -> Iterator[str]:
        """Every failed check, in plain words."""
        both = f"{self.first} and {self.second} differ"
        if self.log_likelihood_gap > MAX_LIKELIHOOD_GAP:
            yield f"{both} by {self.log_likelihood_gap:.2f} in the log-likelihood of one draw"
        if self.total_variation > MAX_TOTAL_VARIATION:
            yield f"{both} by {self.total_variation:.2f} in P(τ)"
        if abs(self.log_evidence_gap) > MAX_EVIDENCE_GAP:
            yield f"{both} by {abs(self.log_evidence_gap):.1f} in log evidence"
        if names := [name for name, gap in self.differences.items() if gap.too_large]:
            yield f"{both} in the mean of {', '.join(names)}"


def means_of(fit: Fit) -> dict[str, Mean]:
    """The mean of each parameter, and of the log-likelihood, which shows a wrong width too."""
    fits = fit.model.backend(fit.model.backends[-1]).log_likelihood(fit.model, fit.pooled)
    quantities = fit.draws | {"log_likelihood": fits.reshape(fit.posterior.tau.shape)}
    return {name: Mean.of(draws) for name, draws in quantities.items()}


def pair_of(
    first: str,
    second: str,
    fits: Mapping[str, Fit],
    means: Mapping[str, Mapping[str, Mean]],
    log_likelihoods: Mapping[str, Floats],
) -> Pair:
    """Compare two of the fits. Each mapping is by the name of a fit."""
    one, other = fits[first], fits[second]
    return Pair(
        first,
        second,
        one.posterior.distance(other.posterior, one.model.timing_size),
        one.log_evidence - other.log_evidence,
        float(np.abs(log_likelihoods[first] - log_likelihoods[second]).max()),
        {k: Difference.between(mean, means[second][k]) for k, mean in means[first].items()},
    )
