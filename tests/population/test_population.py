"""Measures of distributions, against the paper, a grid search and SciPy's own integrals."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import pandas_modile as pm
from pandas_modile import population
from pandas_modile.population.distribution import read_distribution
from pandas_modile.population.integrals import moments
from pandas_modile.population.solver import best_lower_end

DECILES = np.arange(1, 10) / 10
needs_new_scipy = pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="needs SciPy 1.15")


class TwoHumps(stats.rv_continuous):
    def _pdf(self, x):
        humps = 1.5 * np.exp(-(((x + 4) / 0.2) ** 2) / 2) + 0.7 / 1.5 * np.exp(
            -(((x - 2) / 1.5) ** 2) / 2
        )
        return humps / np.sqrt(2 * np.pi)

    def _cdf(self, x):
        return 0.3 * special.ndtr((x + 4) / 0.2) + 0.7 * special.ndtr((x - 2) / 1.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dist", "modiles", "quantiles", "expectiles"),
    [
        (
            stats.norm(),
            [-1.099, -0.693, -0.424, -0.203, 0, 0.203, 0.424, 0.693, 1.099],
            [-1.282, -0.842, -0.524, -0.253, 0, 0.253, 0.524, 0.842, 1.282],
            [-0.861, -0.549, -0.337, -0.162, 0, 0.162, 0.337, 0.549, 0.861],
        ),
        (
            stats.laplace(1, 2),
            [-1.197, -0.386, 0.153, 0.595, 1, 1.405, 1.847, 2.386, 3.197],
            [-2.219, -0.833, -0.022, 0.554, 1, 1.446, 2.022, 2.833, 4.219],
            [-1.404, -0.452, 0.135, 0.592, 1, 1.408, 1.865, 2.452, 3.404],
        ),
        (
            stats.gamma(8, scale=1 / 7),
            [0.9458, 0.9593, 0.9693, 0.9781, 0.9867, 0.9959, 1.0066, 1.0208, 1.0445],  # corrected
            [0.665, 0.797, 0.902, 0.999, 1.096, 1.199, 1.316, 1.462, 1.682],
            [0.833, 0.938, 1.014, 1.080, 1.143, 1.209, 1.283, 1.377, 1.523],
        ),
    ],
)
def test_table_1(dist, modiles, quantiles, expectiles):
    """The values are Table 1 of Yu, Jiang and Ng (2023), apart from the Gamma's modiles.

    The paper's formula for those drops an exponent, so they come from minimising the loss directly.
    """
    table = population.summary(dist, DECILES, bandwidth="paper")
    assert_allclose(table["modile"], modiles, atol=5e-4)
    assert_allclose(table["quantile"], quantiles, atol=2e-3)
    assert_allclose(table["expectile"], expectiles, atol=2e-3)


def test_students_t_has_no_modile_far_in_its_tail():
    # The values come from minimising the loss directly.
    with pytest.warns(pm.EdgeWarning, match="tau=0.01, 0.99:"):
        found = population.modile(stats.t(3), [0.01, 0.025, 0.05, 0.1, 0.99])
    assert_allclose(found, [-np.inf, -1.8263, -1.3969, -1.0169, np.inf], atol=5e-5)
    assert np.isnan(population.modile(stats.t(3), 0.01, edge="nan"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "build",
    [
        lambda shape, **loc_and_scale: stats.norm(**loc_and_scale),
        lambda shape, **loc_and_scale: stats.laplace(**loc_and_scale),
        lambda shape, **loc_and_scale: stats.gamma(1 + shape, **loc_and_scale),
        lambda shape, **loc_and_scale: stats.pareto(b=shape, **loc_and_scale),
        lambda shape, loc, scale: population.u_quadratic(loc, loc + scale * shape),
    ],
    ids=["normal", "laplace", "gamma", "pareto", "u_quadratic"],
)
def test_closed_forms_agree_with_the_general_solver(build, rng):
    for tau in [0.5, 0.001, 0.999, *rng.uniform(0.01, 0.99, 40)]:
        scale = 10 ** rng.uniform(-3, 2)
        dist = build(rng.uniform(0.3, 9), loc=scale * rng.normal(0, 5), scale=scale)
        h1, h2 = scale * 10 ** rng.uniform(-1, 0.7, 2)
        closed = population.modile(dist, tau, bandwidth=(h1, h2), edge="keep")
        solved = best_lower_end(read_distribution(dist), tau, h1 + h2) + h1
        assert_allclose(solved, closed, rtol=0, atol=1e-6 * min(scale, 1))


@pytest.mark.parametrize(("tau", "h"), [(1e-9, 1.0), (1 - 1e-9, 1.0), (0.01, 0.05)])
def test_the_normal_is_right_where_probabilities_underflow(tau, h):
    expected = -np.log((1 - tau) / tau) / (2 * h)
    # Under another name, the Normal goes to the general solver.
    renamed = type("Renamed", (type(stats.norm),), {})(name="renamed")
    for dist in (stats.norm(), renamed()):
        assert population.modile(dist, tau, bandwidth=h) == pytest.approx(expected, abs=1e-6)


DISTRIBUTIONS = {
    "t": stats.t(4),
    "cauchy": stats.cauchy(3, 0.01),
    "logistic": stats.logistic(),
    "lognormal": stats.lognorm(1.2),
    "gumbel": stats.gumbel_l(),
    "weibull": stats.weibull_min(0.7),
    "exponential": stats.expon(),
    "gamma below 1": stats.gamma(0.5),
    "beta": stats.beta(2, 5),
    "u-shaped beta": stats.beta(0.4, 0.6),
    "triangular": stats.triang(0.2),
    "double weibull": stats.dweibull(3),
    "johnson": stats.johnsonsu(1, 1.5),
    "histogram": stats.rv_histogram(([5, 0, 0, 9, 1, 7], np.arange(7)), density=True),
    "two humps": TwoHumps()(),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", DISTRIBUTIONS)
@pytest.mark.parametrize("share", [1.0, 0.15])
def test_no_point_of_a_fine_grid_has_a_smaller_loss(name, share):
    dist = DISTRIBUTIONS[name]
    low, high = dist.ppf([0.05, 0.95])
    h1, h2 = share * (high - low) * np.array([0.4, 0.6])
    grid = low + (high - low) * np.linspace(-4, 5, 90_001)
    for tau in (0.03, 0.2, 0.5, 0.65, 0.9):

        def loss(theta, tau=tau):
            with np.errstate(over="ignore"):
                return tau * dist.sf(theta + h2) + (1 - tau) * dist.cdf(theta - h1)

        found = population.modile(dist, tau, bandwidth=(h1, h2), edge="keep")
        # An infinite density at the support's end turns rounding in the modile into real loss.
        tolerance = 1e-6 if name == "u-shaped beta" else 1e-12
        assert loss(found) <= min(loss(grid).min(), tau, 1 - tau) + tolerance


def test_a_flat_minimum_gives_its_midpoint_and_a_tie_the_lower_band():
    assert population.modile(stats.uniform(2, 6), 0.5, bandwidth=1) == pytest.approx(5)
    assert population.modile(stats.beta(2, 5), 0.1, bandwidth=3, edge="keep") == pytest.approx(0.5)
    assert population.modile(stats.dweibull(3), 0.5, bandwidth=0.1) < -0.8


def test_a_band_that_reaches_the_support_is_at_the_edge():
    bands = population.modile_band(stats.expon(), [0.1, 0.5, 0.6], bandwidth=1)
    assert bands["edge"].tolist() == [True, False, False]
    assert_allclose(bands["modile"], 1)
    assert_allclose(bands["loss"], np.exp(-2) * bands.index)


def test_an_exponential_tail_has_no_modile_once_the_band_is_too_narrow():
    assert population.modile(stats.expon(), 0.99, bandwidth=1, edge="keep") == np.inf


def test_a_modile_beyond_where_the_density_underflows_is_not_called_infinite_in_silence():
    with pytest.warns(UserWarning, match="further out"):
        population.modile(TwoHumps()(), 1e-6, bandwidth=0.001, edge="keep")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["t", "lognormal", "gumbel", "gamma below 1", "beta", "johnson"])
@pytest.mark.parametrize("tau", [0.02, 0.5, 0.9])
def test_expectile_and_shortfall_satisfy_their_definitions(name, tau):
    dist = DISTRIBUTIONS[name]
    root = population.expectile(dist, tau)
    with np.errstate(over="ignore"):
        gains = dist.expect(lambda y: y - root, lb=root)
        losses = dist.expect(lambda y: root - y, ub=root)
        tail = dist.expect(**{"ub" if tau <= 0.5 else "lb": dist.ppf(tau)}, conditional=True)
    assert tau * gains == pytest.approx((1 - tau) * losses, rel=1e-6)
    assert population.expected_shortfall(dist, tau) == pytest.approx(tail, rel=1e-6)


@pytest.mark.parametrize(("df", "tau"), [(1.1, 0.05), (3, 1e-9), (200, 1e-9)])
def test_shortfall_of_students_t_in_closed_form(df, tau):
    q = stats.t.ppf(tau, df)
    expected = -(df + q**2) / (df - 1) * stats.t.pdf(q, df) / tau
    found = population.expected_shortfall(stats.t(df, scale=1e-4), tau)
    assert found == pytest.approx(1e-4 * expected, rel=1e-6)


def test_a_survival_function_that_ends_in_rounding_does_not_inflate_the_shortfall():
    dist = stats.mielke(10.4, 4.6)
    expected = dist.expect(lb=dist.ppf(0.9)) / 0.1
    assert population.expected_shortfall(dist, 0.9) == pytest.approx(expected, rel=1e-6)


def test_tails_without_a_mean():
    for dist in (stats.cauchy(), stats.t(0.5), population.two_piece(stats.cauchy(), 0.2)):
        assert population.expected_shortfall(dist, [0.1, 0.9]).tolist() == [-np.inf, np.inf]
        assert np.isnan(population.expectile(dist, 0.3))
    one_sided = population.expected_shortfall(stats.pareto(1), [0.5, 0.9])
    assert_allclose(one_sided, [2 * np.log(2), np.inf])
    with pytest.raises(ValueError, match="bandwidth='robust'"):
        population.modile(stats.t(3), bandwidth="paper")


@pytest.mark.slow
@needs_new_scipy
def test_the_newer_kind_of_distribution():
    for new, frozen in [
        (stats.Normal(mu=1, sigma=2), stats.norm(1, 2)),
        (stats.make_distribution(stats.gamma)(a=3.0), stats.gamma(3)),
        (
            stats.Mixture(
                [stats.Normal(mu=-4, sigma=0.2), stats.Normal(mu=2, sigma=1.5)], weights=[0.3, 0.7]
            ),
            TwoHumps()(),
        ),
    ]:
        expected = population.summary(frozen, [0.2, 0.8])
        assert_allclose(population.summary(new, [0.2, 0.8]), expected, atol=1e-6)


@needs_new_scipy
def test_a_narrow_hump_far_in_the_tail_is_found():
    parts = [stats.Normal(mu=-31.7, sigma=1e-3), stats.Normal()]
    dist = stats.Mixture(parts, weights=[0.03, 0.97])
    assert population.modile(dist, 0.5, bandwidth=0.01) == pytest.approx(-31.7, abs=0.01)


@pytest.mark.parametrize(
    ("dist", "error", "message"),
    [
        (stats.poisson(3), TypeError, "discrete"),
        (stats.vonmises(4), TypeError, "vonmises_line"),
        (stats.binom, TypeError, "discrete"),
        (stats.t, TypeError, r"t\(df\)"),
        ([1.0, 2.0], TypeError, "pm.modile"),
        (stats.norm(0, -1), ValueError, "rejects"),
        (stats.norm([0, 1]), ValueError, "arrays"),
    ],
)
def test_what_is_no_continuous_distribution_is_refused(dist, error, message):
    with pytest.raises(error, match=message):
        population.modile(dist)


@pytest.mark.slow
@pytest.mark.parametrize("base", [stats.norm(2, 3), stats.t(5, 2), stats.laplace(2)])
@pytest.mark.parametrize("tau", [0.1, 0.7])
def test_theorem_1_on_the_two_piece_distribution(base, tau):
    dist, h = population.two_piece(base, tau), 3 * base.std()
    assert_allclose(population.summary(dist, tau, bandwidth=h).iloc[0, :3], 2, atol=1e-7)
    inside = population.within_band(dist, tau, bandwidth=h).iloc[0]
    assert_allclose(inside[["probability_ratio", "gain_loss_ratio"]], (1 - tau) / tau, rtol=1e-7)
    assert_allclose(inside[["quantile", "expectile"]], 2, atol=1e-7)


def test_a_narrow_band_leaves_the_centre_of_the_two_piece_distribution():
    dist = population.two_piece(stats.norm(), 0.1)
    assert population.modile(dist, 0.1, bandwidth=1) == pytest.approx(0, abs=1e-9)
    # Below the centre the density is a Normal's, whose modile is -log(9) / (2 * 0.3).
    assert population.modile(dist, 0.1, bandwidth=0.3) == pytest.approx(-3.662, abs=5e-4)
    with pytest.raises(ValueError, match="symmetric"):
        population.two_piece(stats.gamma(3), 0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "dist", [population.two_piece(stats.norm(1, 2), 0.2), population.u_quadratic(1, 4)]
)
def test_the_papers_distributions_are_consistent(dist):
    dist = pickle.loads(pickle.dumps(dist))
    mean, variance, skew = dist.stats("mvs")
    central = [dist.expect(lambda y, k=k: (y - mean) ** k) for k in range(4)]
    assert_allclose(central, [1, 0, variance, skew * variance**1.5], atol=1e-6)
    assert_allclose(dist.cdf(dist.ppf(DECILES)), DECILES)
    assert_allclose(dist.sf(dist.isf(DECILES)), DECILES)


@pytest.mark.slow
@pytest.mark.parametrize(("tau", "h"), [(0.2, 1.0), (0.01, 0.05), (0.99, 0.05), (0.5, 1e4)])
def test_within_the_band_a_normal_is_truncated(tau, h):
    modile = population.modile(stats.norm(), tau, bandwidth=h)
    given = stats.truncnorm(modile - h, modile + h)
    inside = population.within_band(stats.norm(), tau, bandwidth=h).iloc[0]
    expected = [given.mean(), given.ppf(tau), given.sf(modile) / given.cdf(modile)]
    assert_allclose(inside[["mean", "quantile", "probability_ratio"]], expected, atol=1e-6)
    sample = given.ppf((np.arange(20_000) + 0.5) / 20_000)
    assert inside["expectile"] == pytest.approx(stats.expectile(sample, tau), abs=1e-4)


def test_std_error_matches_the_deviations_of_table_2():
    # The simulated standard deviations in Table 2 of Yu, Jiang and Ng (2023).
    printed = {
        stats.norm(): [0.034, 0.026, 0.024, 0.023, 0.022, 0.022, 0.024, 0.026, 0.033],
        stats.laplace(1, 2): [0.078, 0.07, 0.068, 0.068, 0.070, 0.068, 0.072, 0.069, 0.078],
    }
    for dist, deviations in printed.items():
        found = population.std_error(dist, DECILES, 100_000, bandwidth="paper")
        assert_allclose(found, deviations, rtol=0.1)


@pytest.mark.parametrize(
    ("dist", "tau"), [(stats.t(3), 0.01), (stats.uniform(), 0.5), (stats.expon(), 0.6)]
)
def test_no_std_error_where_theorem_2_does_not_apply(dist, tau):
    assert np.isnan(population.std_error(dist, tau, 1000))


def test_rounding_in_a_level_does_not_turn_to_the_other_tail():
    found = population.expected_shortfall(stats.norm(), np.nextafter(0.5, 1))
    assert found == pytest.approx(-np.sqrt(2 / np.pi))


@pytest.mark.parametrize("index", [1.001, 1.01, 1.05])
def test_the_shortfall_of_a_tail_that_barely_has_a_mean(index):
    pareto, t = stats.pareto(index), stats.t(index)
    expected = pareto.ppf(0.95) * index / (index - 1)
    assert population.expected_shortfall(pareto, 0.95) == pytest.approx(expected, rel=1e-6)
    q = t.ppf(0.05)
    expected = -t.pdf(q) / 0.05 * (index + q * q) / (index - 1)
    assert population.expected_shortfall(t, 0.05) == pytest.approx(expected, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "dist", [stats.invweibull(0.8), stats.invweibull(0.4), stats.tukeylambda(-1.2)]
)
def test_a_mean_that_scipy_reports_wrongly_is_not_believed(dist):
    assert population.expectile(dist, [0.05, 0.5, 0.95]).isna().all()
    assert population.expected_shortfall(dist, 0.95) == np.inf


def lognormal(median, sigma):
    return stats.exp(stats.Normal(mu=np.log(median), sigma=sigma))


def newer(unfrozen, **shapes):
    return stats.make_distribution(unfrozen)(**shapes)


BUILT = {
    "narrow": (lambda: lognormal(100, 0.002), stats.lognorm(0.002, scale=100)),
    "tiny": (lambda: lognormal(1e-9, 0.1), stats.lognorm(0.1, scale=1e-9)),
    "wide": (lambda: lognormal(1e6, 3), stats.lognorm(3, scale=1e6)),
    "shifted": (lambda: 3 * lognormal(100, 0.002) - 7, stats.lognorm(0.002, -7, 300)),
    "reciprocal": (lambda: 1 / lognormal(100, 0.002), stats.lognorm(0.002, scale=0.01)),
    "truncated": (
        lambda: stats.truncate(stats.Normal(mu=100, sigma=0.01), lb=99.99),
        stats.truncnorm(-1, np.inf, 100, 0.01),
    ),
    "folded": (lambda: stats.abs(stats.Normal(mu=500, sigma=1)), stats.norm(500)),
    "squared": (lambda: stats.Normal() ** 2, stats.chi2(1)),
    "logarithm": (lambda: stats.log(newer(stats.gamma, a=500.0)), stats.loggamma(500)),
    "order": (
        lambda: stats.order_statistic(stats.Uniform(a=0, b=1), r=9, n=2000),
        stats.beta(9, 1992),
    ),
    "heavy": (lambda: stats.exp(newer(stats.gamma, a=1.0) / 3.5), stats.pareto(3.5)),
}


def paper_widths(dist):
    band = population.modile_band(dist, 0.5, bandwidth="paper").iloc[0]
    return band["modile"] - band["lower"], band["upper"] - band["modile"]


@pytest.mark.slow
@needs_new_scipy
@pytest.mark.parametrize("name", BUILT)
def test_a_transformed_variable_has_the_moments_of_its_closed_form(name):
    build, frozen = BUILT[name]
    dist, close = build(), {"rtol": 0, "atol": 1e-6 * frozen.std()}
    low, middle, high = population.expectile(dist, [0.1, 0.5, 0.9])
    assert_allclose(middle, frozen.mean(), **close)
    assert_allclose([low, high], population.expectile(frozen, [0.1, 0.9]), **close)
    variance, skew = frozen.stats("vs")
    found = moments(read_distribution(dist))[1:]
    assert_allclose(found, [variance, skew], rtol=1e-6, atol=0 if skew else 1e-6)
    assert_allclose(paper_widths(dist), paper_widths(frozen), rtol=1e-6)


@needs_new_scipy
@pytest.mark.parametrize(("weight", "far"), [(0.3, 120), (1e-7, 1e9)])
def test_a_mixture_has_the_moments_of_its_parts(weight, far):
    weights, medians = np.array([1 - weight, weight]), np.array([100, far])
    dist = stats.Mixture([lognormal(median, 0.02) for median in medians], weights=weights)
    m1, m2, m3 = (weights @ medians**k * np.exp((0.02 * k) ** 2 / 2) for k in (1, 2, 3))
    skew = (m3 - 3 * m1 * m2 + 2 * m1**3) / (m2 - m1**2) ** 1.5
    assert population.expectile(dist, 0.5) == pytest.approx(m1, rel=1e-9)
    assert_allclose(moments(read_distribution(dist)), [m1, m2 - m1**2, skew], rtol=1e-7)


@pytest.mark.slow
@needs_new_scipy
@pytest.mark.parametrize(
    ("build", "has_mean"),
    [
        (lambda: stats.abs(newer(stats.t, df=1.0)), False),
        (lambda: stats.exp(newer(stats.t, df=5.0)), False),
        (lambda: stats.truncate(newer(stats.t, df=1.0), ub=0), False),
        (lambda: stats.Mixture([stats.Normal(), newer(stats.t, df=1.0)]), False),
        (lambda: stats.abs(newer(stats.t, df=2.0)), True),
        (lambda: 2 * newer(stats.t, df=3.0) + 1, True),
        (lambda: stats.exp(newer(stats.gamma, a=1.0) / 3), True),
        (lambda: stats.truncate(newer(stats.pareto, b=3.0), lb=2), True),
    ],
)
def test_a_transformed_variable_is_given_no_moment_that_it_lacks(build, has_mean):
    assert np.isfinite(population.expectile(build(), 0.5)) == has_mean
    with pytest.raises(ValueError, match="bandwidth='robust'"):
        population.modile(build(), bandwidth="paper")


@pytest.mark.parametrize("shape", [0.8, 1.5, 2.5])
def test_a_skewness_that_scipy_reports_wrongly_is_not_believed(shape):
    with pytest.raises(ValueError, match="bandwidth='robust'"):
        population.modile(stats.invweibull(shape), bandwidth="paper")


@pytest.mark.slow
def test_a_density_that_ends_in_rounding_keeps_its_moments():
    dist = stats.tukeylambda(-0.1)
    assert_allclose(paper_widths(dist), dist.std())
    assert np.isfinite(population.expectile(dist, 0.3))


@pytest.mark.slow
@pytest.mark.parametrize("shape", [-0.1, -0.3, -0.7])
@pytest.mark.parametrize("tau", [0.01, 0.3])
def test_a_density_that_ends_in_rounding_keeps_its_shortfall_and_expectile(shape, tau):
    def area_under_quantiles(share):
        return (share ** (shape + 1) + (1 - share) ** (shape + 1) - 1) / (shape * (shape + 1))

    dist = stats.tukeylambda(shape)
    shortfall = area_under_quantiles(tau) / tau
    found = population.expected_shortfall(dist, [tau, 1 - tau])
    assert_allclose(found, [shortfall, -shortfall], rtol=1e-6)
    expectile = population.expectile(dist, tau)
    share = dist.cdf(expectile)
    below = expectile * share - area_under_quantiles(share)
    assert (1 - tau) * below == pytest.approx(tau * (below - expectile), rel=1e-6)


@pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="this SciPy has no mixtures")
def test_a_mixtures_quantiles_at_0_and_1_are_the_ends_of_its_support():
    mixture = stats.Mixture([stats.Normal(), stats.Normal(mu=3, sigma=1)])
    assert_allclose(population.quantile(mixture, [0, 0.5, 1]), [-np.inf, 1.5, np.inf])


@pytest.mark.skipif(not hasattr(stats, "truncate"), reason="this SciPy cannot truncate")
def test_a_truncated_variable_is_described_without_a_warning():
    found = population.within_band(stats.truncate(stats.Normal(), -2, 2), 0.1)
    assert_allclose(found, population.within_band(stats.truncnorm(-2, 2), 0.1), rtol=1e-5)


def test_parameters_in_single_precision_are_widened():
    assert population.expectile(stats.t(np.float32(4)), 0.1) == pytest.approx(-1.1547005, abs=1e-7)
    narrow = stats.gamma(a=np.float32(8), scale=np.float32(0.5))
    assert_allclose(
        population.summary(narrow, 0.3),
        population.summary(stats.gamma(8, scale=0.5), 0.3),
        rtol=1e-12,
    )
