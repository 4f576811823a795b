import itertools

import numpy as np
import pytest
from astropy import stats as astropy_stats
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from mne_ccep.stats import (
    circular_linear_correlation,
    circular_linear_z,
    hodges_ajne_test,
    mean_resultant,
    rayleigh_test,
)
from mne_ccep.stats.circular import wrap


def sample(n, kappa=0.6, seed=0):
    rng = np.random.default_rng(seed)
    angles = rng.vonmises(1.0, kappa, n)
    return angles, 0.4 * np.cos(angles - 2) + rng.standard_normal(n)


@pytest.mark.parametrize("n", [3, 40, 1000])
def test_mean_resultant_matches_scipy_and_astropy(n):
    angles, _ = sample(n)
    found = mean_resultant(angles)
    assert_allclose(
        found, [stats.circmean(angles, np.pi, -np.pi), 1 - stats.circvar(angles)]
    )
    assert_allclose(found, astropy_stats.circmoment(angles))


@pytest.mark.parametrize("n", [10, 23, 49])
@pytest.mark.parametrize("seed", range(4))
def test_rayleigh_matches_astropy(n, seed):
    angles, _ = sample(n, 0.4, seed)
    z, p_value = rayleigh_test(angles)
    assert z == pytest.approx(n * (1 - stats.circvar(angles)) ** 2)
    # The two use different expansions of one distribution.
    assert p_value == pytest.approx(astropy_stats.rayleightest(angles), rel=0.02)


def test_rayleigh_gives_the_published_p_value():
    # Lurie et al. report z = 4.0 and p = 0.02 for 23 offsets.
    half = np.arccos((np.sqrt(4.0 * 23) - 1) / 22)
    z, p_value = rayleigh_test([0, *[half, -half] * 11])
    assert (round(z, 6), round(p_value, 2)) == (4.0, 0.02)


@pytest.mark.parametrize("n", [2, 5, 8, 11])
def test_hodges_ajne_is_exact(n):
    # Under uniformity each angle is as likely as its opposite, so list all cases.
    axes = np.random.default_rng(n).uniform(0, np.pi, n)
    cases = axes + np.pi * np.array(list(itertools.product([0, 1], repeat=n)))
    sides = (np.sin(cases[:, :, None] - axes - 1e-9) > 0).sum(axis=1)
    fewest = np.minimum(sides, n - sides).min(axis=1)
    for m, case in zip(*np.unique(fewest, return_index=True), strict=True):
        assert_allclose(hodges_ajne_test(cases[case]), [m, (fewest <= m).mean()])


@pytest.mark.parametrize("n", [6, 200])
def test_correlation_matches_mardias_formula(n):
    angles, values = sample(n)
    cos, sin = np.cos(angles), np.sin(angles)
    xc, xs, cs = (
        stats.pearsonr(*x)[0] for x in [(values, cos), (values, sin), (cos, sin)]
    )
    r = np.sqrt((xc**2 + xs**2 - 2 * xc * xs * cs) / (1 - cs**2))
    expected = [r, stats.chi2.sf(n * r**2, 2)]
    assert_allclose(circular_linear_correlation(angles, values), expected)


def test_z_matches_scipys_permutations():
    angles, values = sample(150)
    test = stats.permutation_test(
        (values,),
        lambda x: circular_linear_correlation(angles, x)[0],
        permutation_type="pairings",
        n_resamples=3000,
        random_state=0,
    )
    null = test.null_distribution
    z = circular_linear_z(angles, values, n_permutations=5000, rng=0)
    assert z == pytest.approx((test.statistic - null.mean()) / null.std(), rel=0.05)
    assert z == circular_linear_z(angles, values, n_permutations=5000, rng=0)


def test_false_positive_rates():
    rng = np.random.default_rng(0)
    p_values = [
        [
            rayleigh_test(angles)[1],
            circular_linear_correlation(angles, rng.standard_normal(60))[1],
            hodges_ajne_test(angles)[1],
        ]
        for angles in rng.uniform(-np.pi, np.pi, (1500, 60))
    ]
    rates = (np.array(p_values) < 0.05).mean(axis=0)
    assert_allclose(rates[:2], 0.05, atol=0.015)
    assert 0.01 < rates[2] < 0.06  # a discrete test cannot spend its whole level


@given(st.integers(0, 1000), st.floats(-50, 50), st.floats(1e-9, 1e9))
def test_origin_and_units_do_not_matter(seed, turn, scale):
    angles, values = sample(25, seed=seed)
    for test in (rayleigh_test, hodges_ajne_test):
        assert_allclose(test(angles + turn), test(angles))
    assert_allclose(
        circular_linear_correlation(angles + turn, scale * values),
        circular_linear_correlation(angles, values),
    )
    assert (
        abs(wrap(mean_resultant(angles + turn)[0] - mean_resultant(angles)[0] - turn))
        < 1e-9
    )


def test_missing_values_are_left_out():
    angles, values = sample(30)
    assert rayleigh_test([*angles, np.nan]) == rayleigh_test(angles)
    assert circular_linear_correlation(
        [*angles, np.nan, 0], [*values, 0, np.nan]
    ) == circular_linear_correlation(angles, values)


def test_too_little_to_say_is_nan():
    undefined = [
        *mean_resultant([]),
        *rayleigh_test([1.0]),
        *hodges_ajne_test([1.0]),
        *circular_linear_correlation([0, 1, 2], [1, 2, 3]),
        *circular_linear_correlation([0, 1, 2, 3], [1, 1, 1, 1]),
        circular_linear_z([0, 1, 0, 1], [1, 2, 3, 4]),
    ]
    assert np.isnan(undefined).all()


def test_bad_input():
    with pytest.raises(ValueError, match=r"one-dimensional.*\(2, 2\)"):
        rayleigh_test(np.ones((2, 2)))
    with pytest.raises(ValueError, match="infinite"):
        mean_resultant([0, np.inf])
    with pytest.raises(ValueError, match="2 angles and 3 values"):
        circular_linear_correlation([0, 1], [1, 2, 3])
    with pytest.raises(ValueError, match="n_permutations=0"):
        circular_linear_z([0, 1], [1, 2], n_permutations=0)
