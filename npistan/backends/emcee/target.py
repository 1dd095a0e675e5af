"""The posterior as the walkers see it. A walker is a row: z, and then the number of its day."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from npistan.backends.emcee import coordinates, equations
from npistan.backends.emcee.frames import Frames, place
from npistan.changepoint.model import Model
from npistan.changepoint.priors import Floats


@dataclass(frozen=True, eq=False)
class Target:
    """A model, with a frame for each day that τ may take."""

    model: Model
    frames: Frames

    @cached_property
    def _taus(self) -> NDArray[np.int64]:
        return np.array(self.model.taus, dtype=np.int64)

    @cached_property
    def _bounds(self) -> Floats:
        return np.array(list(self.model.priors.bounds.values()))

    def unpack(self, walkers: Floats) -> tuple[Floats, NDArray[np.int64], Floats]:
        """`theta`, τ and the log Jacobian of each walker."""
        days = walkers[:, -1].astype(np.int64)
        x = place(np.ascontiguousarray(walkers), days, self.frames)
        theta, log_jacobian = coordinates.to_theta(x)
        return theta, self._taus[days], log_jacobian + self.frames.log_determinant[days]

    def log_density(self, walkers: Floats) -> Floats:
        """Prior, Jacobian and likelihood, with every constant: it integrates to the evidence."""
        theta, taus, density = self.unpack(walkers)
        density += coordinates.log_prior(theta, self._bounds, self.model.overdispersed)
        inside = density > -np.inf
        density[inside] += equations.log_likelihood(self.model, theta[:, inside], taus[inside])
        return np.where(inside, density - np.log(self._taus.size), -np.inf)
