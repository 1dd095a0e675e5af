import subprocess
import sys

import numpy as np
import pytest
from arviz_stats.base import array_stats as arviz

from npistan.locations import bundled
from npistan.samplers import array_stats as loader
from npistan.samplers.diagnostics import diagnose, r_hat_and_ess


@pytest.mark.parametrize("draws", [4, 101, 500])
def test_r_hat_and_ess_are_those_of_arviz(draws):
    noise = np.random.default_rng(1).standard_normal((5, 4, draws))
    chains = np.arange(4)[:, None]
    sticky, tied, apart = noise[1].cumsum(axis=1), noise[2].round(), noise[3] + chains
    values = np.array([noise[0], sticky, tied, apart, noise[4] * 3**chains])
    r_hat, ess = r_hat_and_ess(values)
    assert r_hat == pytest.approx(arviz.rhat(values, method="rank"), rel=1e-10)
    assert ess == pytest.approx(arviz.ess(values, method="bulk"), rel=1e-10)


@pytest.mark.parametrize("fault", [np.s_[:], np.s_[0, 0]], ids=["everywhere", "once"])
def test_draws_that_are_not_numbers_have_not_converged(fault):
    values = np.random.default_rng(1).standard_normal((4, 500))
    assert diagnose([values]).converged
    values[fault] = np.nan
    assert not diagnose([values]).converged


def test_the_private_copy_imports_from_scipy_what_it_comes_to_need():
    values, copy = np.random.default_rng(1).standard_normal((4, 500)), loader.array_stats()
    assert copy is not arviz
    assert copy.rhat(values) == arviz.rhat(values)
    assert np.array_equal(copy.kde(values[0])[1], arviz.kde(values[0])[1])


def test_arviz_is_imported_as_usual_if_its_modules_cannot_be_copied(monkeypatch):
    monkeypatch.setattr(loader.PathFinder, "find_spec", lambda *_: None)
    monkeypatch.setattr(loader, "_private_copy", loader._private_copy.__wrapped__)
    assert loader.array_stats.__wrapped__() is arviz


def test_a_quick_fit_loads_none_of_the_slow_libraries_that_it_can_do_without():
    slow = {"scipy.stats", "scipy.signal", "scipy.optimize", "scipy.ndimage", "xarray", "numba"}
    code = (
        "import sys, npistan\n"
        "fit = npistan.fit(sys.argv[1], disease='covid19', backend='laplace')\n"
        "npistan.describe(fit), fit.summary(), print(*sys.modules)"
    )
    example = bundled("data") / "renewal_example.csv"
    ended = subprocess.run(
        [sys.executable, "-c", code, example], capture_output=True, text=True, check=True
    )
    assert "scipy.special" in ended.stdout.split()
    assert not slow & set(ended.stdout.split())
