"""What a back end returns: draws, P(τ), the evidence, and how far they can be trusted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from npistan.arrays import Floats, Ints
from npistan.changepoint.diagnostics import Diagnostics
from npistan.changepoint.timing import unpack

Day = TypeVar("Day")


@dataclass(frozen=True, eq=False)
class Posterior:
    """Equally weighted draws in independent chains.

    Attributes
    ----------
    theta
        Shape (rows, chains, draws). Rows that the model does not use mean nothing.
    tau
        The timing of each draw, with shape (chains, draws).
    probabilities
        P(τ) by timing. It is more precise than the frequencies in `tau`.
    log_evidence
        With every constant, and the prior on τ.
    sample_stats
        The sampler's own record of each draw, under ArviZ's names.
    notes
        Warnings from the back end, in plain words.
    """

    theta: Floats
    tau: Ints
    probabilities: Mapping[int, float]
    log_evidence: float
    diagnostics: Diagnostics
    sample_stats: Mapping[str, np.ndarray] = field(default_factory=dict)
    engine: str | None = None
    notes: tuple[str, ...] = ()

    def pooled(self) -> tuple[Floats, Ints]:
        """`theta` and `tau` with the chains laid end to end."""
        return self.theta.reshape(len(self.theta), -1), self.tau.ravel()

    def marginals(self, changes: int) -> list[dict[int, float]]:
        """For each change, the probability of each model day."""
        shares = list(self.probabilities.values())
        return [
            {int(day): float(totals[day]) for day in np.unique(days)}
            for days in unpack(list(self.probabilities), changes)
            for totals in [np.bincount(days, shares)]
        ]

    def distance(self, other: "Posterior", changes: int) -> float:
        """The total variation between two posteriors' dates, for the change where it is largest."""
        return max(map(total_variation, self.marginals(changes), other.marginals(changes)))


def total_variation(one: Mapping[Day, float], other: Mapping[Day, float]) -> float:
    """The distance between two P(τ): 0 if they are equal, and 1 if they share no day."""
    return sum(abs(one.get(day, 0.0) - other.get(day, 0.0)) for day in {**one, **other}) / 2
