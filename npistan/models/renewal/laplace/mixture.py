"""A mixture of normal densities near the posterior, with a part for each window and step."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from npistan.arrays import Floats, Ints
from npistan.models.renewal.equations import delayed_infections, report_means
from npistan.models.renewal.laplace.modes import Modes, fit_modes
from npistan.models.renewal.laplace.scatter import skewed
from npistan.models.renewal.laplace.search import NEGLIGIBLE, log_inside, searched
from npistan.models.renewal.laplace.windows import Windows
from npistan.models.renewal.specification import Specification

# A step with this share of the mass gets a climb of its own, which serves its neighbours too.
_WORTH_A_CLIMB, _NEIGHBOURS, _MOST_CLIMBS, _ROUNDS = 0.02, 1, 24, 2

_MOST_UNEXPLORED = 0.02
_DEFENSIVE = 0.15


class Placed(NamedTuple):
    """Draws, their log Jacobian plus their window's log weight, and their delayed infections."""

    theta: Floats
    log_factors: Floats
    delayed: list[Floats]


@dataclass(frozen=True, eq=False)
class Mixture:
    """Part k is the approximation number `mode[k]` of `modes`, under its step number `step[k]`.

    Attributes
    ----------
    log_masses
        Laplace's estimate of each part's evidence, up to a constant.
    unexplored
        The share of the mass in windows whose neighbours were too many to look at.
    """

    windows: Windows
    modes: Modes
    mode: Ints
    step: Ints
    log_masses: Floats
    unexplored: float

    @property
    def dimensions(self) -> int:
        """How many normal numbers make a draw."""
        return self.windows.model.testing.choice_row

    @property
    def objections(self) -> tuple[str, ...]:
        """Why a sampler that keeps to these windows is not to be trusted."""
        objection = (
            f"the dates are too widely spread to search them all, with {self.unexplored:.0%} of "
            "the probability at the edge of the search"
        )
        return (objection,) if self.unexplored > _MOST_UNEXPLORED else ()

    @cached_property
    def chances(self) -> Floats:
        """How often to draw from each part: small ones get more than their share, in case."""
        return (1 - _DEFENSIVE) * softmax(self.log_masses) + _DEFENSIVE * softmax(
            self.log_masses / 2
        )

    @cached_property
    def log_volumes(self) -> Floats:
        """The log Jacobian of `place` by part, but for all that s adds."""
        modes, bent = self.modes, ~self.windows.linear
        sds = modes.root.diagonal(axis1=1, axis2=2)[:, bent].astype(float)
        logs = np.log(sds).sum(axis=1) + np.linalg.slogdet(modes.axes)[1]
        return logs[self.mode] + np.log(modes.step_sd[self.mode, self.step])

    def place(self, z: Floats, parts: Ints) -> Placed:
        """The draw for each row of near-normal `z` in its part."""
        order = np.argsort(self.mode[parts], kind="stable")
        theta, logs, delayed = self._place_by_mode(z[order], parts[order])
        back = np.argsort(order)
        return Placed(theta[:, back], logs[back], [one[:, back] for one in delayed])

    def _place_by_mode(self, z: Floats, parts: Ints) -> Placed:
        """`place`, where the draws of each mode stand together."""
        model, modes = self.windows.model, self.modes
        mode, step, rows = self.mode[parts], self.step[parts], model.scatter_rows
        points, linear = np.empty((len(z), len(model.rows))), np.flatnonzero(self.windows.linear)
        size = (
            modes.step_mean[mode, step] + modes.step_sd[mode, step] * z[:, model.testing.size_row]
        )
        points[:, rows], of_scatter = skewed(z[:, rows], modes.scatter[mode])
        points[:, model.testing.size_row], points[:, model.testing.choice_row] = (
            size,
            model.testing.choices[step],
        )
        shaping, normal = points[:, : rows.start], z[:, : rows.start] * ~self.windows.linear
        shaping[:] = modes.centre[mode] + modes.pull[mode, step] * size[:, None]
        used, firsts = np.unique(mode, return_index=True)
        groups = list(map(slice, firsts, [*firsts[1:], None]))
        for root, group in zip(modes.root[used].astype(float), groups, strict=True):
            shaping[group] += normal[group] @ root.T
        theta, logs = self._as_theta(points, mode)

        # The posterior bends with the epidemic. One more step of scoring in the linear rows
        # follows it, and leaves the Jacobian alone, as it does not read their own normal numbers.
        with np.errstate(all="ignore"):
            delayed = delayed_infections(model, theta)
            gaps = modes.responses[mode] - np.log(np.vstack(report_means(model, theta, delayed))).T
        gaps[~np.isfinite(gaps)] = 0
        scatter = points[:, rows] - modes.theta[mode, rows]
        widening = np.einsum("nas,ns->na", modes.widening[mode], scatter)
        moved, along = points[:, linear], z[:, linear] * np.exp(widening)
        gains = modes.gain[used].astype(float)
        for gain, axes, group in zip(gains, modes.axes[used], groups, strict=True):
            moved[group] += gaps[group] @ gain.T + (along[group] - moved[group] @ axes) @ axes.T
        theta[linear] = moved.T
        logs += self.log_volumes[parts] + of_scatter + widening.sum(axis=1)
        logs += self.windows.log_weight(theta, modes.centres[mode]) - self.windows.log_total(theta)
        return Placed(theta, logs, delayed)

    def _as_theta(self, points: Floats, mode: Ints) -> tuple[Floats, Floats]:
        """With the log Jacobian. The counts see log λ, so that is what is normal around a mode."""
        model, theta, logs = self.windows.model, points.T.copy(), np.zeros(len(points))
        for row, factor in enumerate(
            model.transmission.factors, start=model.transmission.lambda_rows.start
        ):
            top = self.modes.theta[mode, row]
            slope = factor.log_slope(top)
            z = factor.z_of(factor.log_at(top) + slope * (theta[row] - top))
            possible = np.isfinite(z)
            theta[row] = np.where(possible, z, top)
            logs += np.where(possible, np.log(slope / factor.log_slope(theta[row])), -np.inf)
        return theta, logs


def mixture_for(model: Specification) -> Mixture:
    """Fit every window that matters, and then again with each step in testing that matters."""
    windows = Windows(model)
    modes, unexplored = searched(windows)
    inside = log_inside(model, modes)
    evidence = modes.log_evidence.copy()
    mode = np.repeat(np.arange(len(evidence))[:, None], model.testing.choices.size, axis=1)
    climbed = np.zeros(evidence.shape, dtype=bool)
    climbed[:, 0] = True
    for _ in range(_ROUNDS):
        picks = _steps_to_climb(softmax(evidence + inside[:, None]), climbed)
        if not picks:
            break
        window, step = np.transpose(picks)
        starts, size = modes.theta[window], modes.step_mean[window, step]
        starts[:, : model.mean_rows.stop] += modes.pull[window, step] * size[:, None]
        starts[:, model.testing.size_row], starts[:, model.testing.choice_row] = (
            size,
            model.testing.choices[step],
        )
        new = fit_modes(windows, modes.centres[window], starts, modes.height.max())
        for number, (w, k) in enumerate(picks):
            near = np.s_[max(k - _NEIGHBOURS, 1) : k + _NEIGHBOURS + 1]
            if np.isfinite(new.log_evidence[number, k]):
                mode[w, near] = len(modes.theta) + number
                evidence[w, near] = new.log_evidence[number, near]
        modes = Modes.joined([modes, new])
    # Draws that fall outside the bounds are wasted, and the square root best allows for that.
    masses = evidence + inside[:, None] / 2
    window, step = np.nonzero(masses > logsumexp(evidence + inside[:, None]) + math.log(NEGLIGIBLE))
    return Mixture(windows, modes, mode[window, step], step, masses[window, step], unexplored)


def _steps_to_climb(shares: Floats, climbed: np.ndarray) -> list[tuple[int, int]]:
    """The windows and steps with most mass that no climb serves yet. They are marked as served."""
    picks: list[tuple[int, int]] = []
    for place in np.argsort(shares, axis=None)[::-1][: _MOST_CLIMBS * 8]:
        window, step = divmod(int(place), shares.shape[1])
        if len(picks) == _MOST_CLIMBS or shares[window, step] < _WORTH_A_CLIMB / 50:
            break
        if not climbed[window, step] and shares[:, step].sum() > _WORTH_A_CLIMB:
            picks.append((window, step))
            climbed[window, max(step - _NEIGHBOURS, 1) : step + _NEIGHBOURS + 1] = True
    return picks
