"""The stochastic SEIR model of Engbert et al. (2020).

A state is an array whose first axis holds the exposed E, the infectious I and the removed R, in
whole people; the susceptible S are the rest of the population N. β is the contact rate per day.
The cases confirmed so far are I + R.
"""

import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from npistan.checks import number
from npistan.tracking import kernel

MAX_BETA = 20.0


@dataclass(frozen=True)
class Seir:
    """The constants of the model.

    Attributes
    ----------
    latent_days, infectious_days
        The mean stays in E and in I: 1/a and 1/g.
    leap_above
        A day that starts at more events a day than this is drawn in one leap. With None, every
        event is drawn.
    """

    latent_days: float = 5.2
    infectious_days: float = 3.0
    leap_above: float | None = 20.0

    def __post_init__(self) -> None:
        number("--latent-days", self.latent_days, 0.25, 100)
        number("--infectious-days", self.infectious_days, 0.25, 100)
        if self.leap_above is not None:
            number("--leap-above", self.leap_above, 20, 1e9)

    @property
    def a(self) -> float:
        """The rate of E→I, per day."""
        return 1 / self.latent_days

    @property
    def g(self) -> float:
        """The rate of I→R, per day. R = β/g."""
        return 1 / self.infectious_days

    def advance(
        self, state: np.ndarray, beta: ArrayLike, population: ArrayLike, rng: np.random.Generator
    ) -> np.ndarray:
        """The state a day later. `beta` and `population` broadcast over the members."""
        moved = np.array(state, dtype=float, order="C")
        per_member = np.empty((2, *state.shape[1:]))
        per_member[0], per_member[1] = beta, population
        rates, people = per_member.reshape(2, -1)
        leap_above = np.inf if self.leap_above is None else float(self.leap_above)
        kernel.advance(moved.reshape(3, -1), rates, people, self.a, self.g, leap_above, rng)
        return moved

    def run(
        self, state: np.ndarray, betas: np.ndarray, population: float, rng: np.random.Generator
    ) -> np.ndarray:
        """The states from day 0 on, along the first axis, under one β for each day."""
        states = [state]
        for beta in betas:
            states.append(self.advance(states[-1], beta, population, rng))
        return np.array(states)


def confirmed(state: np.ndarray) -> np.ndarray:
    """HX = I + R."""
    return state[1] + state[2]


def whole_people(state: np.ndarray, population: ArrayLike) -> np.ndarray:
    """The nearest possible state. It rounds, because truncating would bias β upward."""
    state = np.maximum(np.rint(state), 0.0)
    if (state.sum(axis=0) > population).any():
        # The confirmed cases are known best, so the exposed give way first.
        state[2] = np.minimum(state[2], population)
        state[1] = np.minimum(state[1], population - state[2])
        state[0] = np.minimum(state[0], population - confirmed(state))
    return state


def stream(seed: int, *names: str) -> np.random.Generator:
    """Random numbers that depend on the seed and the task's name, not on who runs it or when."""
    keys = [zlib.crc32(name.encode(errors="replace")) for name in names]
    return np.random.Generator(np.random.SFC64([seed, *keys]))
