"""How well one fitted model accounts for the counts, by four criteria."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from npistan.analysis.fit.result import Fit
from npistan.arrays import Floats
from npistan.samplers.array_stats import array_stats

# Past these, a report's term cannot be trusted (Vehtari, Gelman and Gabry, 2017).
_MOST_PARETO_K = 0.7
_MOST_WAIC_VARIANCE = 0.4


@dataclass(frozen=True)
class Criteria:
    """A model's criteria. Lower is better for `dic`, and higher for the other three.

    Attributes
    ----------
    dic, p_dic
        2 log L(E[θ]) - 4 E[log L], with E[τ] rounded to a day, and its effective number of
        parameters.
    waic, loo
        The expected log predictive density, summed over the reports, as ArviZ gives it.
    waic_doubtful, loo_doubtful
        The number of reports whose term fails that criterion's own check.
    """

    log_evidence: float
    dic: float
    p_dic: float
    waic: float
    p_waic: float
    waic_doubtful: int
    loo: float
    loo_se: float
    p_loo: float
    loo_doubtful: int
    converged: bool

    @property
    def dic_valid(self) -> bool:
        """False where the mean parameters lie off the curved posterior, and so fit badly."""
        return self.p_dic >= 0


def criteria_of(fit: Fit) -> Criteria:
    """The criteria of a fit, from the terms of its log-likelihood, one for each report."""
    draws = fit.pooled
    terms = np.hstack(list(fit.pointwise_log_likelihood.values()))
    at_mean = float(fit.model.log_likelihood(fit.model.centre(draws))[0])
    mean = float(terms.sum(axis=1).mean())
    lppd = float(logsumexp(terms, axis=0, b=1 / draws.size).sum())
    # ArviZ 1 has dropped WAIC, which is no more than these variances.
    variances = terms.var(axis=0)
    r_eff = _relative_efficiency(fit)
    loo, pareto_k = np.array([_left_out(term, r_eff) for term in terms.T]).T
    return Criteria(
        log_evidence=fit.log_evidence,
        dic=2 * at_mean - 4 * mean,
        p_dic=2 * (at_mean - mean),
        waic=lppd - float(variances.sum()),
        p_waic=float(variances.sum()),
        waic_doubtful=int((variances > _MOST_WAIC_VARIANCE).sum()),
        loo=float(loo.sum()),
        loo_se=math.sqrt(loo.size * loo.var()),
        p_loo=lppd - float(loo.sum()),
        loo_doubtful=int((~(pareto_k <= _MOST_PARETO_K)).sum()),
        converged=fit.converged,
    )


def _relative_efficiency(fit: Fit) -> float:
    with np.errstate(all="ignore"):
        shares = array_stats().ess(np.array(list(fit.draws.values())), method="mean", relative=True)
    return float(shares.mean()) if np.isfinite(shares).all() else 1.0


def _left_out(term: Floats, r_eff: float) -> tuple[float, float]:
    """One report's PSIS-LOO term and its Pareto k."""
    try:
        with np.errstate(all="ignore"):
            log_weights, pareto_k = array_stats().psislw(term, r_eff=r_eff)
            elpd = logsumexp(log_weights + term)
        if np.isfinite(elpd):
            return float(elpd), float(pareto_k)
    except ValueError:
        pass
    # No tail could be fitted, so the weights stay raw. They are sound if the largest are all
    # alike, as on a day when many draws sit on the floor of the mean.
    bounded = np.count_nonzero(term == term.min()) >= math.sqrt(term.size)
    return -float(logsumexp(-term, b=1 / term.size)), 0.0 if bounded else math.inf
