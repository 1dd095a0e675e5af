"""One day of the stochastic SEIR model, compiled.

The events are infection S→E at rate β S I / N, onset E→I at rate a E, and removal I→R at rate
g I. A quiet day is drawn event by event (Gillespie 1977). A busy day is drawn in one leap, from
the mean and covariance of its three event counts (van Kampen's linear noise approximation).
Unlike a tau-leap, that has no step-size bias, and it costs the same for any number of cases.
"""

import math

import numpy as np

from npistan.compiling import compiler

# The means of the infections, onsets and removals so far, then their covariances
# 11, 12, 13, 22, 23 and 33.
Moments = tuple[float, float, float, float, float, float, float, float, float]
Counts = tuple[float, float, float]

# A rounded and clipped normal is biased below this mean, so a Poisson takes its place.
_FEW = 4.0

_inlined = compiler(fastmath=True)


@compiler(cached=True)
def advance(
    state: np.ndarray,
    beta: np.ndarray,
    population: np.ndarray,
    a: float,
    g: float,
    leap_above: float,
    rng: np.random.Generator,
) -> None:
    """Move each column (E, I, R) of `state` on by one day, in place."""
    for member in range(state.shape[1]):
        E, I, R = state[0, member], state[1, member], state[2, member]
        S = population[member] - E - I - R
        b = beta[member] / population[member]
        if b * S * I + a * E + g * I > leap_above:
            mean, noise = _leap(
                S, E, I, b, a, g,
                (rng.standard_normal(), rng.standard_normal(), rng.standard_normal()),
            )  # fmt: skip
            infections = rng.poisson(mean[0]) if mean[0] < _FEW else np.rint(mean[0] + noise[0])
            onsets = rng.poisson(mean[1]) if mean[1] < _FEW else np.rint(mean[1] + noise[1])
            removals = rng.poisson(mean[2]) if mean[2] < _FEW else np.rint(mean[2] + noise[2])
            E += min(max(infections, 0.0), S)
            onsets = min(max(onsets, 0.0), E)
            removals = min(max(removals, 0.0), I + onsets)
            E, I, R = E - onsets, I + onsets - removals, R + removals
        else:
            time = 0.0
            while E + I > 0:
                infection = b * S * I
                either = infection + a * E
                total = either + g * I
                time += rng.standard_exponential() / total
                if time >= 1.0:
                    break
                # Arithmetic in place of branches, which no processor could predict.
                choice = rng.random() * total
                infected, removed = 1.0 * (choice < infection), 1.0 * (choice >= either)
                onset = 1.0 - infected - removed
                S, E, I, R = S - infected, E + infected - onset, I + onset - removed, R + removed
        state[0, member], state[1, member], state[2, member] = E, I, R


@_inlined
def _leap(
    S: float, E: float, I: float, b: float, a: float, g: float, z: Counts
) -> tuple[Counts, Counts]:
    """The mean counts of a day, and the noise about them that the standard normals z give."""
    fastest = (a + g) / 2 + math.sqrt((a - g) ** 2 / 4 + a * b * S) + b * (I + E)
    steps = math.ceil(1.5 * fastest)
    h = 1.0 / steps
    x = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for _ in range(steps):
        k1 = _slopes(x, S, E, I, b, a, g)
        k2 = _slopes(_moved(x, k1, h / 2), S, E, I, b, a, g)
        k3 = _slopes(_moved(x, k2, h / 2), S, E, I, b, a, g)
        k4 = _slopes(_moved(x, k3, h), S, E, I, b, a, g)
        x = _moved(_moved(_moved(_moved(x, k1, h / 6), k2, h / 3), k3, h / 3), k4, h / 6)
    # Cholesky's factor. The floor keeps it finite when an event cannot happen, as at β = 0.
    l11 = math.sqrt(max(x[3], 1e-9))
    l21, l31 = x[4] / l11, x[5] / l11
    l22 = math.sqrt(max(x[6] - l21 * l21, 1e-9))
    l32 = (x[7] - l21 * l31) / l22
    l33 = math.sqrt(max(x[8] - l31 * l31 - l32 * l32, 0.0))
    noise = (l11 * z[0], l21 * z[0] + l22 * z[1], l31 * z[0] + l32 * z[1] + l33 * z[2])
    return (max(x[0], 0.0), max(x[1], 0.0), max(x[2], 0.0)), noise


@_inlined
def _slopes(x: Moments, S: float, E: float, I: float, b: float, a: float, g: float) -> Moments:
    """dn/dt = rates(n) and dC/dt = JC + CJ' + diag(rates), where J is the rates' Jacobian."""
    n1, n2, n3, c11, c12, c13, c22, c23, c33 = x
    S, E, I = S - n1, E + n1 - n2, I + n2 - n3
    p, q = b * I, b * S
    return (
        q * I,
        a * E,
        g * I,
        2 * (q * (c12 - c13) - p * c11) + q * I,
        q * (c22 - c23) - p * c12 + a * (c11 - c12),
        q * (c23 - c33) - p * c13 + g * (c12 - c13),
        2 * a * (c12 - c22) + a * E,
        a * (c13 - c23) + g * (c22 - c23),
        2 * g * (c23 - c33) + g * I,
    )


@_inlined
def _moved(x: Moments, k: Moments, h: float) -> Moments:
    return (
        x[0] + h * k[0], x[1] + h * k[1], x[2] + h * k[2],
        x[3] + h * k[3], x[4] + h * k[4], x[5] + h * k[5],
        x[6] + h * k[6], x[7] + h * k[7], x[8] + h * k[8],
    )  # fmt: skip
