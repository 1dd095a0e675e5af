import numpy as np
import pytest
from scipy.stats import nbinom, norm

from npistan.tracking.kalman import count_posterior, gaussian_update

F = np.array([[0.9, 0.3], [0.1, 0.8]])
H = np.array([1.0, 1.0])
RHO = 10.0


def test_the_square_root_filter_is_the_kalman_filter_of_a_linear_gaussian_model():
    rng = np.random.default_rng(1)
    mean, cov = np.zeros(2), 4 * np.eye(2)
    members = rng.normal(0, 2, (2, 100_000))
    for y in rng.normal(0, 5, 12):
        members = F @ members + rng.normal(0, 1, members.shape)
        members, score = gaussian_update(members, H @ members, y, RHO, square_root=True)
        mean, cov = F @ mean, F @ cov @ F.T + np.eye(2)
        v = H @ cov @ H + RHO
        exact = -norm.logpdf(y, H @ mean, np.sqrt(v)) - np.log(2 * np.pi) / 2
        gain = cov @ H / v
        mean, cov = mean + gain * (y - H @ mean), cov - v * np.outer(gain, gain)
        assert score == pytest.approx(exact, abs=0.04)
        np.testing.assert_allclose(members.mean(axis=1), mean, atol=0.06)
        np.testing.assert_allclose(np.cov(members), cov, atol=0.06)


def test_the_published_update_has_kalmans_mean_and_a_known_excess_spread():
    members = np.random.default_rng(2).normal(5, 3, (2, 50))
    mean, cov = members.mean(axis=1), np.cov(members)
    gain = cov @ H / (H @ cov @ H + RHO)
    updated, _ = gaussian_update(members, H @ members, 17.0, RHO)
    np.testing.assert_allclose(updated.mean(axis=1), mean + gain * (17 - H @ mean))
    # Sakov and Oke (2008): the excess is K H P H' K' / 4.
    excess = (H @ cov @ H) * np.outer(gain, gain) / 4
    np.testing.assert_allclose(np.cov(updated), cov - np.outer(gain, H @ cov) + excess)


@pytest.mark.parametrize("y", [0, 3, 20, 300])
def test_the_count_update_matches_numerical_integration(y):
    logs = norm.ppf(np.linspace(0.0005, 0.9995, 1000), np.log(15), 0.3)
    shift, kept, log_score = count_posterior(logs, np.array(float(y)), np.array(0.2))
    x = np.linspace(-2, 9, 5001)
    joint = norm.pdf(x, np.log(15), 0.3) * nbinom.pmf(y, 5, 5 / (5 + np.exp(x)))
    mean = np.average(x, weights=joint)
    assert np.log(15) + shift == pytest.approx(mean, abs=0.02)
    assert 0.3 * kept == pytest.approx(np.average((x - mean) ** 2, weights=joint) ** 0.5, rel=0.03)
    assert log_score == pytest.approx(np.log(np.trapezoid(joint, x)), abs=0.1)
