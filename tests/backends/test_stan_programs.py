"""The Stan code against independent computations."""

import numpy as np
import oracle
import pytest
import stanli
from examples import GAPPED, OTHER_PRIORS, SHORT

from npistan import Priors
from npistan.backends.smc.tempering import temper
from npistan.backends.stan.box import from_box, traits_at
from npistan.backends.stan.program import program_data, program_for, read_stan
from npistan.backends.stan.warp import fit_warp
from npistan.changepoint.model import Model

SOFTNESS = np.array([0.02, 0.3, 0.3, 0.02])

PRIORS = {
    "default": Priors(),
    "other": OTHER_PRIORS,
    "slow": Priors({"Z": (5, 15), "D": (5, 12), "beta": (0, 0.6), "mu": (0, 1), "E0": (0, 50)}),
    "narrow": Priors({"Z": (3.9, 4.1), "mu": (0.49, 0.51), "beta": (1.09, 1.11)}),
}


@pytest.fixture(scope="module")
def function():
    files = ("seir", "reports", "box", "warp")
    code = "".join(read_stan(f"functions/{name}.stan") for name in files)
    mir = stanli.stan_to_mir(f"functions {{\n{code}\n}}\nmodel {{}}")
    return lambda name: stanli.Function(name, mir=mir)


def jacobian(forward, point, step):
    shifts = step * np.eye(len(point))
    return np.array([forward(point + h) - forward(point - h) for h in shifts]) / (2 * step)


@pytest.mark.parametrize("priors", PRIORS.values(), ids=PRIORS)
def test_the_nested_map_reaches_the_whole_box_with_its_exact_jacobian(function, priors):
    lower, upper = priors.box()
    theta = oracle.prior_draws(priors, 40, np.random.default_rng(1))
    v = from_box(theta, SOFTNESS, priors)
    to_box, traits = function("to_box"), function("traits_at")

    def forward(point):
        return to_box(v=point, h=SOFTNESS, lo=lower, hi=upper)

    for k, point in enumerate(v.T.copy()):
        assert forward(point)[:9] == pytest.approx(theta[:9, k], rel=1e-6)
        assert traits(v=point, h=SOFTNESS, lo=lower, hi=upper) == pytest.approx(
            traits_at(v, SOFTNESS, priors)[:, k], rel=1e-6
        )
        if k < 10:
            numeric = np.linalg.slogdet(jacobian(forward, point, 1e-6)[:, :9])[1]
            assert forward(point)[9] == pytest.approx(numeric, abs=1e-3)


def test_confirmation_speeds_up_on_the_day_of_the_change(function):
    chances = function("confirmation_chances")(T=4, tau=3, delays=[9.0, 6.0])
    assert chances == pytest.approx([1 / 9, 1 / 9, 1 / 6, 1 / 6])


@pytest.mark.parametrize(
    ("likelihood", "series", "priors", "taus"),
    [
        ("poisson", SHORT, Priors(), (1, 7, 11)),
        ("tempered", GAPPED, OTHER_PRIORS, (3, 7)),
        ("negbin", GAPPED, OTHER_PRIORS, (6, 7)),
        ("poisson", SHORT, Priors(), (13,)),
    ],
)
def test_log_density_is_prior_likelihood_and_jacobian_summed_over_days(
    likelihood, series, priors, taus
):
    model = Model(series, likelihood, priors=priors)
    clouds = [temper(model, tau, 400, 4, np.random.default_rng(tau)).theta for tau in taus]
    warps = [fit_warp(model, cloud) for cloud in clouds]
    data = program_data(model, {tau: warp for tau, (warp, _) in zip(taus, warps, strict=True)})
    program = stanli.Model(stan_code=program_for(model).source, data=data | {"tolerance": 1e-11})

    def thetas(z):
        # A step too small to move makes the sampler report the parameters at z.
        options = {"warmup": 0, "samples": 1, "adapt_engaged": False, "max_depth": 1, "refresh": 0}
        return program.sample(chains=1, inits=z, step_size=1e-300, **options)["theta_by_day"][0]

    z = warps[0][1][:, 0].copy()
    assert thetas(z)[0] == pytest.approx(clouds[0][: len(z), 0], rel=1e-5)
    slopes = jacobian(thetas, z, 1e-4)
    terms = [
        oracle.log_likelihood(model, theta, tau)
        + oracle.log_prior(model, theta)
        + np.linalg.slogdet(slopes[:, k])[1]
        for k, (tau, theta) in enumerate(zip(taus, thetas(z), strict=True))
    ]
    assert program.log_prob_grad(z)[0] == pytest.approx(np.logaddexp.reduce(terms), abs=1e-3)
