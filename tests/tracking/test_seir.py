import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import ks_2samp

from npistan import InputError, Seir, simulate_seir
from npistan.tracking.seir import stream

EXACT, LEAPING = Seir(leap_above=None), Seir()


def members(exposed, infectious, count):
    return np.repeat([[exposed], [infectious], [0.0]], count, axis=1)


@pytest.mark.parametrize(("model", "people"), [(EXACT, 1e5), (LEAPING, 1e9)])
def test_means_match_the_ode_in_a_large_population(model, people):
    def slopes(_, x):
        s, e, i, _ = x
        return [-0.9 * s * i, 0.9 * s * i - e / 5.2, e / 5.2 - i / 3, i / 3]

    ode = solve_ivp(slopes, (0, 40), [0.97, 0.02, 0.01, 0], t_eval=range(41), rtol=1e-9).y[1:].T
    start = members(0.02 * people, 0.01 * people, 40)
    means = model.run(start, np.full(40, 0.9), people, stream(1)).mean(axis=-1)
    np.testing.assert_allclose(means / people, ode, rtol=0.02)


def test_without_contacts_the_exposed_decay_binomially():
    left = EXACT.advance(members(50, 0, 20_000), 0.0, 1000, stream(2))[0]
    stay = np.exp(-1 / 5.2)
    assert left.mean() == pytest.approx(50 * stay, abs=0.08)
    assert left.var() == pytest.approx(50 * stay * (1 - stay), rel=0.05)


@pytest.mark.parametrize(
    ("exposed", "infectious", "beta", "people"),
    [(35, 20, 0.6, 1e5), (60, 40, 0.05, 1e5), (15, 10, 2.0, 1e5), (200, 100, 1.0, 1000)],
)
def test_leaps_draw_the_same_cases_as_single_events(exposed, infectious, beta, people):
    exact, leapt = (
        model.run(members(exposed, infectious, 6000), np.full(7, beta), people, stream(3))[
            -1, 1:
        ].sum(axis=0)
        for model in (EXACT, LEAPING)
    )
    assert leapt.mean() == pytest.approx(exact.mean(), rel=0.01)
    assert leapt.std() == pytest.approx(exact.std(), rel=0.07)
    assert ks_2samp(exact, leapt).statistic < 0.04


def test_people_stay_whole_and_within_a_population_that_runs_out():
    states = LEAPING.run(members(50, 50, 300), np.full(30, 15.0), 500, stream(4))
    assert (states >= 0).all() and (states == np.rint(states)).all()
    assert states.sum(axis=1).max() == 500


def test_simulated_cases_add_up_to_the_true_infectious_and_removed():
    outbreak = simulate_seir([0.6] * 10 + [0.2] * 5, seed=5)
    truth = outbreak.truth
    assert list(np.cumsum(outbreak.series.counts)) == list(truth["I"] + truth["R"])
    assert (truth[["S", "E", "I", "R"]].sum(axis=1) == 100_000).all()
    assert simulate_seir([0.6] * 10 + [0.2] * 5, seed=5).series == outbreak.series


@pytest.mark.parametrize(
    "options", [{"beta": -1, "days": 5}, {"beta": 0.5}, {"beta": [0.5], "days": 2}, {"beta": []}]
)
def test_simulation_refuses_nonsense(options):
    with pytest.raises(InputError, match=r"--beta|--days"):
        simulate_seir(**options)
