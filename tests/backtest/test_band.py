"""A band of fixed width: its forecast, its test, its verdicts and its picture."""

import warnings

import numpy as np
import pandas as pd
import pytest
import reference
from arch.data import sp500
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import pandas_modile as pm

R = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna()
SHORT = R[-700:]
WIDE = pd.DataFrame({"A": SHORT, "B": 2 * SHORT.to_numpy()[::-1]})
LONG = WIDE.melt(var_name="ticker", value_name="ret", ignore_index=False).reset_index()
BANDS = {"B": 3.0, "A": 1.5}
MODILES = ["smoothed_modile", "modile"]


def words(result):
    return " ".join(str(result).split())


def judged(outcomes, centre, tau, band):
    """Backtest a constant centre of the user's own."""
    outcomes = pd.Series(outcomes) if np.ndim(outcomes) == 1 else pd.DataFrame(outcomes)
    centres = pd.Series(float(centre), outcomes.index)
    return outcomes.tail.backtest(tau, model={"mine": centres}, band=band)


def holding(result):
    (row,) = result.verdicts().to_numpy()
    return result.verdicts().columns[row].tolist()


@pytest.mark.parametrize(
    ("tau", "band", "horizon", "smoothed", "exact", "below", "above"),
    [
        (0.1, 2, 1, -1.148097, -1.085058, 0.021, 0.268),
        (0.1, (2, 3), 1, -1.336020, -1.409344, 0.017, 0.140),
        (0.9, 2, 1, 1.102101, 1.184065, 0.212, 0.013),
        (0.1, 4, 5, -2.709036, -2.503025, 0.025, 0.336),
        (0.1, 1, 1, -9.079632, -9.079632, 0, 0.998),
    ],
)
def test_reference_forecasts(engine, tau, band, horizon, smoothed, exact, below, above):
    options = {"band": band, "horizon": horizon, "edge": "keep", "engine": engine}
    found = R.tail.forecast(tau, model="adaptive", measures=MODILES, **options)
    h1, h2 = np.broadcast_to(band, 2)
    assert found.columns.tolist() == [*MODILES, "lower", "upper", "below", "above"]
    expected = [smoothed, exact, smoothed - h1, smoothed + h2, below, above]
    assert_allclose(found.iloc[0], expected, atol=1e-6, rtol=0)


@pytest.mark.slow
def test_reference_backtest(engine):
    measures = ["smoothed_modile", "quantile", "expectile"]
    result = R.tail.backtest(0.1, model="adaptive", band=2, measures=measures, engine=engine)
    expected = [
        [4900, 0.007551, 0.150204, 0.021816, 0.781837, 1, 1, 199 / 4900, 1],
        [4900, 0.004082, 0.230204, 0.026694, 0.733061, 1, 0.000538, np.nan, 0.014715],
        [4900, 0.009184, 0.151224, 0.023388, 0.766122, 1, 0.483656, np.nan, 1],
    ]
    assert_allclose(result.summary(), expected, atol=1e-6, rtol=0)
    assert result.verdicts().idxmax(axis=1).tolist() == ["passes", "too_low", "passes"]
    assert not result.verdicts()["too_noisy"].any()
    centres = result.forecasts.loc[["2008-10-15", "2017-11-03"], "smoothed_modile"]
    assert_allclose(centres, [-13.023683, -0.420054], atol=1e-6)

    narrow = R.tail.backtest(0.1, model="adaptive", band=0.5, engine=engine)
    expected = [4900, 0.008980, 0.883469, 0.096429, 0.035714, 1, 1, 1]
    assert_allclose(narrow.summary().iloc[0].drop("edge_share"), expected, atol=1e-6, rtol=0)
    assert holding(narrow) == ["saves_little"]


@settings(max_examples=25)
@given(
    seed=st.integers(0, 1000),
    tau=st.sampled_from([0.1, 0.3, 0.5, 0.8]),
    band=st.tuples(st.floats(0.1, 4), st.floats(0.1, 4)),
    horizon=st.sampled_from([1, 4]),
    halflife=st.sampled_from([None, 10]),
)
def test_no_centre_has_less_loss_on_the_rescaled_window(engine, seed, tau, band, horizon, halflife):
    rng = np.random.default_rng(seed)
    r, sigma = pd.Series(rng.standard_t(4, 45)), pd.Series(rng.uniform(0.5, 2, 45))
    options = {"window": 40, "horizon": horizon, "halflife": halflife, "engine": engine}
    result = r.tail.backtest(tau, band=band, volatility=sigma, measures=MODILES, **options)
    weights = 0.5 ** (np.arange(40)[::-1] / (halflife or np.inf))
    (h1, h2), slack = band, 1e-9 * sum(band)
    for row in (40, 44):
        y = ((r / sigma)[row - 40 : row] * sigma[row] * horizon**0.5).to_numpy()

        def loss(centre, y=y):
            return weights @ (
                tau * (y > centre + h2 + slack) + (1 - tau) * (y < centre - h1 - slack)
            )

        smoothed, exact = result.forecasts.iloc[row]
        assert loss(exact) <= min(map(loss, [*(y + h1), *(y - h2)])) + 1e-9
        assert smoothed == pytest.approx(reference.smoothed_modile(y, tau, band, weights), abs=1e-7)


@pytest.mark.parametrize("model", ["historical", "age_weighted", "ewma", "adaptive"])
def test_units_change_only_the_centres(model):
    small, large = (
        (size * SHORT).tail.backtest(0.1, model=model, band=size * 1.5, horizon=2)
        for size in (0.01, 1)
    )
    assert_allclose(100 * small.forecasts, large.forecasts, atol=1e-9)
    pd.testing.assert_frame_equal(small.summary(), large.summary())
    pd.testing.assert_frame_equal(small.verdicts(), large.verdicts())


def test_mirrored_data_gives_the_mirrored_result():
    down = SHORT.tail.backtest(0.25, model="adaptive", band=(1, 2))
    up = (-SHORT).tail.backtest(0.75, model="adaptive", band=(2, 1))
    assert_allclose(up.forecasts, -down.forecasts, atol=1e-9)
    swapped = ["n", "above", "below", "modile_loss", "saving", "too_low_p", "too_high_p"]
    assert_allclose(up.summary()[[*swapped, "edge_share", "too_noisy_p"]], down.summary())


@pytest.mark.parametrize("window", [100, "200D", "6M", None])
def test_each_row_gets_the_forecast_of_the_evening_before(engine, window):
    options = {"model": "ewma", "window": window, "band": 1.5, "engine": engine}
    # A window of time ends an instant after the last row, so the rows are made an instant apart.
    r = SHORT[:300].set_axis([*SHORT.index[:299], SHORT.index[298] + pd.Timedelta("1s")])
    last = r.tail.backtest(0.25, **options).forecasts.iloc[-1, 0]
    assert last == pytest.approx(r[:-1].tail.forecast(0.25, **options).iloc[0, 0])


def test_the_shares_of_a_forecast_are_by_weight_and_about_the_first_measure():
    found = SHORT.tail.forecast(0.25, model="age_weighted", band=1, measures=["quantile", "modile"])
    centre, y, weights = found["quantile"].item(), SHORT[-250:], 0.5 ** (np.arange(250)[::-1] / 60)
    shares = [np.average(missed, weights=weights) for missed in (y < centre - 1, y > centre + 1)]
    assert_allclose(found.iloc[0, 2:], [centre - 1, centre + 1, *shares])


def test_each_column_and_group_has_its_own_band(engine):
    options = {"model": "adaptive", "engine": engine, "window": 200}
    groups = LONG.sample(frac=1, random_state=0).sort_values("Date").tail.groupby("ticker")["ret"]
    for method, table in (("forecast", lambda x: x), ("backtest", lambda x: x.summary())):
        alone = [
            table(getattr(WIDE[name].tail, method)(0.25, band=BANDS[name], **options))
            for name in WIDE
        ]
        wide = getattr(WIDE.tail, method)(0.25, band=pd.Series(BANDS), **options)
        long = getattr(groups, method)(0.25, band=BANDS, on="Date", **options)
        assert_allclose(table(wide), pd.concat(alone))
        assert_allclose(table(long), pd.concat(alone))
    assert "+/-1.5" in str(long)


@pytest.mark.slow
def test_dask_gives_what_pandas_gives():
    import dask.dataframe as dd

    import pandas_modile.dask  # noqa: F401

    options = {"model": ["historical", "adaptive"], "band": pd.Series(BANDS), "on": "Date"}
    lazy = dd.from_pandas(LONG, npartitions=4).tail.groupby("ticker")[["ret"]]
    eager = LONG.tail.groupby("ticker")[["ret"]]
    assert_allclose(lazy.forecast(0.25, **options).compute(), eager.forecast(0.25, **options))
    found, expected = lazy.backtest(0.25, **options), eager.backtest(0.25, **options)
    assert_allclose(found.summary(by="YE").compute(), expected.summary(by="YE"))
    assert_allclose(found.scorecard().compute(), expected.scorecard())


def test_a_books_band_is_an_amount_of_money():
    prices = 100 * np.exp(WIDE[:200].cumsum() / 100)
    book = prices.tail.portfolio(shares={"A": 30, "B": -5})
    expected = book.scenarios.tail.forecast(0.9, model="adaptive", band=60)
    pd.testing.assert_frame_equal(book.forecast(0.9, band=60), expected)
    last = book.backtest(0.9, band=60).forecasts.iloc[-1, 0]
    assert last == pytest.approx(book.asof(prices.index[-2]).forecast(0.9, band=60).iloc[0, 0])
    with pytest.raises(TypeError, match="one amount of money"):
        book.forecast(band={"A": 1, "B": 2})
    with pytest.raises(TypeError, match="no split"):
        book.contributions(band=60)


def test_a_narrow_band_is_at_the_edge_and_a_wide_one_is_not():
    with pytest.warns(pm.EdgeWarning, match="No band of this width is worth placing"):
        R.tail.forecast(0.1, model="adaptive", band=1)
    options = {"model": "adaptive", "measures": ["modile", "quantile"], "edge": "nan"}
    blanked = R.tail.forecast(0.1, band=1, **options)
    assert blanked.dropna(axis=1).columns.tolist() == ["quantile"]
    assert R.tail.forecast(0.1, model="adaptive", band=50)[["below", "above"]].sum().sum() == 0


def test_a_series_that_is_too_short_has_no_band():
    with pytest.warns(pm.TailWarning, match="min_periods"):
        found = WIDE.assign(B=WIDE["B"][-5:]).tail.forecast(0.25, model="adaptive", band=3)
    assert found.isna().sum(axis=1).tolist() == [0, 5]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"band": band}, "band must be") for band in (0, -1, np.inf, np.nan, "2", True, (1, 0))),
        ({"band": {"A": 1}}, "band lacks 'B'"),
        ({"band": {"A": 1, "B": np.nan}}, "band is nan for column 'B'"),
        ({"band": 1, "bandwidth": "robust"}, "leave out bandwidth"),
        ({"band": 1, "model": {"mine": {"bandwidth": 2}}}, "leave out bandwidth"),
        ({"band": 1, "against": {"mine": (WIDE, WIDE)}}, "one centre"),
    ],
)
def test_a_band_that_cannot_work_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        WIDE.tail.backtest(0.1, **options)


@pytest.mark.parametrize("tick", [None, 0.4])
def test_the_tests_count_what_each_move_cures_and_causes(rng, tick):
    y, centres, tau = rng.standard_t(5, 3000), rng.normal(-0.3, 0.25, 3000), 0.2
    moves = 3 / np.array([16, 8, 4, 2, 1])
    if tick:
        y, moves = (y / tick).round() * tick, np.array([1, 1, 1, 3, 7]) * tick
    # The first hundred rows have no tick, so they are left unscored.
    mine = pd.Series(centres).where(lambda each: each.index >= 100)
    row = pd.Series(y).tail.backtest(tau, model={"mine": mine}, band=(1, 2)).summary().iloc[0]
    errors, centres = (y - centres)[100:], centres[100:]

    def p_value(direction, rows):
        p_values = []
        for move in direction * moves:
            low, high = (np.sum(((errors < end) != (errors < end + move))[rows]) for end in (-1, 2))
            cured, chance = (low, tau) if direction < 0 else (high, 1 - tau)
            p_values.append(stats.binom.sf(cured - 1, low + high, chance))
        return min(1, 2 * min(p_values))

    changes, deviations = np.diff(centres, prepend=centres[0]), centres - centres.mean()
    parts = [p_value(way, way * each < 0) for way in (-1, 1) for each in (changes, deviations)]
    expected = [p_value(-1, slice(None)), p_value(1, slice(None)), min(1, 4 * min(parts))]
    assert_allclose(row[["too_high_p", "too_low_p", "too_noisy_p"]].astype(float), expected)
    assert min(expected) < 0.5
    assert row["saving"] == pytest.approx(1 - reference.loss(errors, 0, tau, 1, 2) / tau)


@pytest.mark.parametrize(
    ("centre", "expected", "verdict"),
    [
        (0, [0.16, 0.16, 0.68, 1, 1, 1], "passes"),
        (0.5, [0.308, 0.068, 0.624, np.nan, 1, 1], "too_short"),
        (0.75, [0.4, 0.04, 0.56, 0.000584, 1, 1], "too_high"),
    ],
)
def test_reference_tests_of_a_constant_centre(centre, expected, verdict):
    result = judged(stats.norm.ppf((np.arange(250) + 0.5) / 250), centre, 0.5, 1)
    columns = ["below", "above", "saving", "too_high_p", "too_low_p", "too_noisy_p"]
    assert_allclose(result.summary()[columns].iloc[0], expected, atol=1e-6, rtol=0)
    assert holding(result) == [verdict]


def test_centres_that_are_pure_noise_are_too_noisy():
    noise = pd.Series(np.random.default_rng(0).normal(size=5030), R.index)
    result = R.tail.backtest(0.5, model={"mine": noise}, band=1)
    row = result.summary().iloc[0]
    assert [row["saving"], row["too_noisy_p"]] == pytest.approx([0.527833, 6.907e-31], 1e-4, 0)
    assert holding(result) == ["too_noisy"]
    assert (row.index[-1], result.verdicts().columns[-1]) == ("too_noisy_p", "too_noisy")
    assert "too noisy, so a steadier centre would have cost less" in words(result)


@pytest.mark.parametrize(
    ("centre", "band", "days", "expected"),
    [
        (-0.55, 2, 20_000, ["passes"]),
        (0.2, 2, 20_000, ["too_high"]),
        (-1.2, 2, 20_000, ["too_low"]),
        (-0.55, 2, 60, ["too_short"]),
        (-9, 0.5, 2000, ["saves_little"]),
    ],
)
def test_each_verdict_holds_alone(rng, centre, band, days, expected):
    # A Normal distribution's modile at this level is -ln(9) / 4 = -0.55 for a band of 2.
    result = judged(rng.normal(size=days), centre, 0.1, band)
    assert holding(result) == expected
    assert f"mine, centre: {expected[0].replace('_', ' ')}" in words(result)


def test_a_misplaced_band_is_caught_on_tick_data(rng):
    ticks = rng.normal(0, 1.5, 3000).round() * 0.01
    found = [holding(judged(ticks, centre, 0.5, 0.01)) for centre in (-0.01, 0, 0.01)]
    assert found == [["too_low"], ["passes"], ["too_high"]]


def test_breaches_scorecard_and_comparison_are_about_both_sides():
    mine = 0 * WIDE
    result = WIDE.tail.backtest(0.5, model={"ours": "adaptive", "mine": mine}, band=BANDS)
    errors = WIDE["A"] - result.forecasts["A", "ours", "smoothed_modile"]
    outside = errors.dropna().abs() > 1.5
    assert result.breaches["A", "ours", "smoothed_modile"].dropna().tolist() == outside.tolist()
    assert len(result.exceptions.query("column == 'A' and model == 'ours'")) == outside.sum()

    summary, card = result.summary().droplevel("measure"), result.scorecard()
    losses = summary["modile_loss"].unstack()
    assert card.columns.tolist() == ["series", "passes", "saving", "relative_loss"]
    assert card.loc["mine", "relative_loss"] == pytest.approx(
        losses["mine"].mean() / losses["ours"].mean()
    )
    assert card.loc["ours", "saving"] == pytest.approx(summary["saving"].unstack()["ours"].mean())
    assert card["passes"].sum() == result.verdicts()["passes"].sum()
    assert result.scorecard(significance=0.999)["passes"].sum() < card["passes"].sum()
    assert_allclose(
        result.compare("ours", "mine")["mean_difference"], losses["ours"] - losses["mine"]
    )


def test_a_series_with_hardly_any_misses_cannot_reverse_the_ranking(rng):
    outcomes = pd.DataFrame({"calm": 0.0, "wild": rng.normal(size=1000)})
    outcomes.loc[:10, "calm"] = [5, *[-0.9] * 10]
    centres = {"first": 0 * outcomes + [0, 1], "best": 0 * outcomes + [0.5, 0]}
    card = outcomes.tail.backtest(0.5, model=centres, band=1).scorecard()
    assert card["saving"].idxmax() == card["relative_loss"].idxmin() == "best"
    assert_allclose(card["relative_loss"], (1 - card["saving"]) / (1 - card["saving"].iloc[0]))


def test_many_series_show_every_saving_the_cheapest_centre_and_the_series_that_fail(rng):
    delays = pd.DataFrame(rng.lognormal(size=(1500, 14)), columns=list("abcdefghijklmn"))
    delays["c"] = rng.normal(0, 40, 1500)
    result = delays.tail.backtest(0.25, band=0.5, measures=["expectile", "smoothed_modile"])
    savings, text = result.summary()["saving"].unstack().mean(), words(result)
    assert "expectile smoothed modile series 14 14" in text
    assert f"saving {savings['expectile']:.1%} {savings['smoothed_modile']:.1%}" in text
    assert f"Cheapest centre: smoothed modile. It saves {savings.max():.1%}" in text
    assert "of c was at the edge" in text

    marks = {line.get_label(): len(line.get_xdata()) for line in result.plot().lines}
    counts = result.verdicts().xs("expectile", level="measure").sum()
    assert marks["too high"] == counts["too_high"] > 0
    assert marks["saves little"] == counts["saves_little"] > 0


@pytest.mark.parametrize("share", [1, 0.7])
@pytest.mark.parametrize("mean", [-20, 0, 20])
def test_a_centre_with_real_skill_is_not_told_to_shift(rng, share, mean):
    signal = pd.Series(rng.normal(mean, 3, 2000))
    outcomes = signal + rng.normal(size=2000)
    outcomes.tail.backtest(0.5, band=1, model={"mine": share * signal})
    copy = (outcomes - 1).round(2)
    for unshifted in (outcomes.ewm(span=20).mean(), outcomes.rolling(5).mean(), copy):
        with pytest.warns(pm.TailWarning, match="its own row.*skill can look the same"):
            outcomes.tail.backtest(0.5, band=1, model={"mine": unshifted})


def test_a_level_is_a_fault_only_where_our_models_forecast_it(rng):
    walk = pd.Series(rng.normal(size=1500).cumsum())
    assert holding(walk.tail.backtest(0.5, band=1, model={"mine": walk.shift()})) == ["passes"]
    with pytest.warns(pm.TailWarning, match="its own last value.*errors of a point forecast"):
        walk.tail.backtest(0.5, band=1, against={"mine": walk.shift()})
    (walk - walk.shift()).tail.backtest(0.5, band=1)


@pytest.mark.parametrize(
    "centres",
    [SHORT / 2, SHORT.rolling(5).mean(), SHORT.rolling(20).mean(), -SHORT.ewm(10).std()],
)
def test_a_users_centre_is_checked_for_look_ahead_alone(centres):
    with pytest.warns(pm.TailWarning, match="its own row"):
        SHORT.tail.backtest(0.1, band=2, against={"mine": centres})
    SHORT.tail.backtest(0.1, band=2, against={"mine": centres.shift().abs() / 100})
    SHORT.tail.backtest(0.1, band=2, against={"mine": centres.shift()})


def test_the_printout_names_the_band_and_the_costs():
    text = words(SHORT.tail.backtest([0.1, 0.5, 0.75], model="adaptive", band=(2, 3)))
    assert "The band is -2/+3" in text
    assert "a miss below costs 9 times as much as a miss above" in text
    assert "a miss above costs 3 times as much as a miss below" in text
    assert "days inside below above saving" in text


def test_rows_are_called_days_only_where_the_dates_show_that():
    twice_a_day = SHORT.set_axis(SHORT.index[:350].repeat(2))
    for outcomes in (SHORT.reset_index(drop=True), twice_a_day):
        assert "day" not in str(outcomes.tail.backtest(0.25, band=1))


def test_the_printout_says_when_a_band_is_often_too_narrow_or_always_too_wide():
    def printed(band):
        return words(R.tail.backtest(0.1, model="adaptive", band=band))

    assert "worth placing" in printed(1.2)
    assert "never missed" in printed(200)
    assert "worth placing" not in printed(2)
    assert "never missed" not in printed(2)


def test_the_plot_follows_the_outcomes_and_leaves_the_edge_unshaded():
    result = R["2007":"2009"].tail.backtest(0.1, model="adaptive", band=1.5)
    ax, row = result.plot(), result.summary().iloc[0]
    marks = {line.get_label(): len(line.get_xdata()) for line in ax.lines}
    assert [marks["miss below"], marks["miss above"]] == pytest.approx(
        (row[["below", "above"]] * row["n"]).tolist()
    )
    assert result.forecasts.min().item() < ax.get_ylim()[0] - 1
    (shading,) = ax.collections
    crash = ax.convert_xunits(pd.Timestamp("2008-10-15"))
    spans = [path.vertices[:, 0] for path in shading.get_paths()]
    assert spans
    assert not any(span.min() <= crash <= span.max() for span in spans)
    assert "unshaded" in ax.texts[0].get_text()
    wide = R["2007":"2009"].tail.backtest(0.1, model="adaptive", band=10).plot()
    assert "unshaded" not in wide.texts[0].get_text()


def test_a_numeric_bandwidth_leads_to_band():
    text = words(SHORT.tail.backtest(0.1, model=["historical", "adaptive"], bandwidth=2))
    assert "scored on different bands" in text
    assert "historical: bandwidth 2. Settings of adaptive: bandwidth 2 volatilities." in text
    same = SHORT.tail.backtest(0.1, model=["historical", "age_weighted"], bandwidth=2)
    assert "different bands" not in words(same)
    assert "To test a modile, give the half-width of its band as band=." in str(
        SHORT.tail.backtest()
    )
    with pytest.warns(pm.EdgeWarning, match="counts volatilities.*band="):
        SHORT.tail.forecast(0.1, model="adaptive", measures="modile", bandwidth=0.02)
    with pytest.raises(TypeError, match="bandwidth="):
        SHORT.tail.rolling(9).modile(band=2)


@pytest.mark.parametrize(
    "call",
    [
        lambda h: SHORT.tail.modile(0.1, bandwidth=h),
        lambda h: SHORT.tail.rolling(250).modile(0.1, bandwidth=h),
        lambda h: SHORT.tail.forecast(0.1, measures="modile", bandwidth=h),
        lambda h: pm.population.modile(
            stats.uniform(-1, 2), 0.1, bandwidth=h / 10 if h < 1 else 0.8
        ),
    ],
)
def test_a_band_that_holds_most_is_not_told_to_widen(call):
    for half_width, is_narrow in ((0.05, True), (8, False)):
        with pytest.warns(pm.EdgeWarning) as seen:
            call(half_width)
        assert ("wider" in str(seen[0].message)) == is_narrow


@pytest.mark.parametrize(
    "call",
    [
        lambda h: WIDE.tail.modile(bandwidth=h),
        lambda h: pm.smoothed_modile(WIDE, bandwidth=h),
        lambda h: LONG.tail.groupby("ticker")["ret"].rolling(690).modile(bandwidth=h),
        lambda h: WIDE.tail.forecast(0.5, bandwidth=h),
        lambda h: WIDE.tail.backtest(0.5, model={"mine": {"bandwidth": h}}),
    ],
)
def test_a_bandwidth_labelled_by_tickers_gets_a_warning(call):
    with pytest.warns(pm.TailWarning, match="read as the pair.*band=") as seen:
        call(pd.Series(BANDS))
    assert len(seen) == 1
    with warnings.catch_warnings(action="error"):
        call(pd.Series({"h1": 3, "h2": 1.5}))


@pytest.mark.parametrize(
    "call",
    [
        lambda h: WIDE.tail.forecast(0.25, band=h),
        lambda h: WIDE.tail.backtest(0.25, band=h).summary(),
        lambda h: LONG.tail.groupby("ticker").forecast(0.25, band=h, on="Date"),
        lambda h: WIDE.tail.modile(0.25, bandwidth=h).to_frame(),
    ],
)
def test_an_array_of_two_beside_two_series_is_a_pair_with_a_warning(call):
    widths = 2 * WIDE.std().to_numpy()
    with pytest.warns(pm.TailWarning, match="read as the pair") as seen:
        found = call(widths)
    assert len(seen) == 1
    pd.testing.assert_frame_equal(found, call(tuple(widths)))
    pd.testing.assert_frame_equal(found, call(list(widths)))
    SHORT.tail.forecast(0.25, band=widths)
    WIDE.assign(C=SHORT).tail.forecast(0.25, band=widths)
