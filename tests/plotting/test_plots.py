"""Plots show the numbers that the methods give."""

import sys

import numpy as np
import pandas as pd
import pytest
import reference
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats

import pandas_modile as pm

PLOTS = {
    "curves": lambda of, **kw: of.plot(**kw),
    "band": lambda of, **kw: of.plot.band(0.1, **kw),
    "loss": lambda of, **kw: of.plot.loss(0.1, **kw),
    "backtest": lambda of, **kw: of.backtest(window=50).plot(**kw),
}
each_plot = pytest.mark.parametrize("plot", PLOTS.values(), ids=PLOTS)


def line(ax, label):
    return next(each for each in ax.lines if each.get_label().startswith(label))


@pytest.mark.slow
@each_plot
def test_a_plot_draws_on_the_axes_given_and_labels_them(returns, plot):
    _, ax = pyplot.subplots()
    assert plot(returns.tail, ax=ax) is ax
    assert all([ax.get_xlabel(), ax.get_ylabel(), ax.get_legend()])
    assert line(ax, "modile").get_color() == "#D55E00"
    ax.figure.canvas.draw()


@pytest.mark.slow
@each_plot
def test_frames_and_groups_get_a_panel_each(long, plot):
    wide = long.pivot(index="date", columns="ticker", values="ret")
    for of in (wide.tail, long.set_index("date").tail.groupby("ticker")["ret"]):
        assert [ax.get_title() for ax in plot(of)] == ["A", "B", "C"]
    ranking = plot(pd.concat([wide] * 5, axis=1).tail)
    assert sorted(label.get_text() for label in ranking.get_yticklabels()) == sorted("ABC" * 5)
    with pytest.raises(ValueError, match="1 Axes for 3 panels"):
        plot(wide.tail, ax=pyplot.gca())


@pytest.mark.slow
@each_plot
@pytest.mark.parametrize("values", [[0.0] * 99, [1.5], [0.0] * 97 + [1e15, np.nan, -1]])
@pytest.mark.filterwarnings("ignore:no window of")
def test_awkward_samples_can_be_drawn(plot, values):
    ax = plot(pd.Series(values).tail)
    ax.figure.canvas.draw()
    assert np.isfinite(ax.get_ylim()).all()


def test_curves_mark_the_edge_and_shade_the_interval(returns):
    taus = [0.001, 0.3, 0.5]
    ax = returns.tail.plot(taus)
    assert_allclose(line(ax, "quantile").get_ydata(), returns.quantile(taus))
    assert line(ax, "modile at the edge").get_xdata().tolist() == [0.001]
    interval = returns.tail.modile_interval(taus[1:])
    shaded = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert_allclose(
        [shaded.min(), shaded.max()], [interval.ci_lower.min(), interval.ci_upper.max()]
    )


def test_the_loss_curve_is_the_loss(returns):
    thetas, losses = line(returns.tail.plot.loss(0.2, bandwidth=(0.01, 0.02)), "0-1").get_data()
    expected = [reference.loss(returns, theta, 0.2, 0.01, 0.02) for theta in thetas[::50]]
    assert_allclose(losses[::50], expected)


@pytest.mark.parametrize(
    "convert", [lambda r: r.tz_localize("Asia/Tokyo"), lambda r: r.to_period("D")]
)
def test_a_backtest_plot_shows_forecasts_and_breaches(returns, convert):
    result = convert(returns).tail.backtest(measures=["quantile"])
    ax = result.plot()
    assert_allclose(line(ax, "quantile").get_ydata(), result.forecasts["quantile"])
    assert len(ax.lines[-2].get_xdata()) == result.breaches["quantile"].sum()


@pytest.mark.slow
def test_a_distribution_plot_leaves_out_infinite_modiles():
    drawn = line(pm.population.plot(stats.t(3), [0.01, 0.1]), "modile").get_ydata()
    assert_allclose(drawn, [np.nan, -1.0169], atol=1e-4)


def test_without_matplotlib_the_error_names_the_extra(returns, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"pandas-modile\[plot\]"):
        returns.tail.plot()


def test_a_title_already_on_the_axes_is_kept():
    ax = pyplot.subplots()[1]
    ax.set_title("mine")
    assert pd.Series([1.0, 2, 4]).tail.plot.band(ax=ax).get_title() == "mine"


@pytest.mark.slow
@each_plot
def test_labels_are_drawn_as_they_are_written(returns, plot):
    frame = returns.to_frame("ret_$").assign(ticker="$SPX")
    ax = plot(frame.tail.groupby("ticker")[["ret_$"]], title="$a_$ ^", figsize=(7, 3))
    ax.figure.canvas.draw()
    assert (ax.get_title(), *ax.figure.get_size_inches()) == ("$a_$ ^", 7, 3)
    plot(frame.tail.groupby("ticker")[["ret_$"]]).figure.canvas.draw()


@pytest.mark.slow
@each_plot
def test_a_figure_has_one_legend_off_the_data_and_one_scale(long, plot):
    axes = plot(long.pivot(index="date", columns="ticker", values="ret").tail)
    axes[0].figure.canvas.draw()
    (legend,) = [ax.get_legend() for ax in axes if ax.get_legend()]
    assert not any(legend.get_window_extent().overlaps(ax.get_window_extent()) for ax in axes)
    assert 1 in (len({ax.get_xlim() for ax in axes}), len({ax.get_ylim() for ax in axes}))


def test_breaches_are_marked_on_the_returns_and_counted(returns):
    mine = pd.Series(-0.02, returns.index)
    ax = returns.tail.backtest(against={"_var": mine}).plot(measures=["_var"])
    breaches = returns[250:][returns[250:] < -0.02]
    assert_allclose(line(ax, "breach of _var").get_ydata(), breaches)
    assert f"_var: {len(breaches)} breaches (17.5 expected)" in ax.texts[0].get_text()
    assert "zone" in ax.texts[0].get_text()
    assert "_var" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_curves_fit_their_levels_and_shade_every_interval(returns):
    ax = returns.tail.plot([0.02, 0.05, 0.1], measures=["expected_shortfall", "smoothed_modile"])
    assert 0 < ax.get_xlim()[0] < ax.get_xlim()[1] < 0.11
    interval = returns.tail.interval([0.02, 0.05, 0.1], measures="expected_shortfall")
    shaded = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert_allclose(
        [shaded.min(), shaded.max()], [interval.ci_lower.min(), interval.ci_upper.max()]
    )


def test_many_series_are_ranked(rng):
    wide = pd.DataFrame(rng.normal(size=(760, 20)) * rng.uniform(1, 3, 20)).add_prefix("T")
    ax = wide.tail.plot([0.1], measures="quantile")
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names == wide.quantile(0.1).sort_values().index.tolist()
    result = wide.tail.backtest(0.05)
    ax = result.plot()
    rates = result.summary().xs("quantile", level="measure")["breach_rate"]
    assert_allclose(line(ax, "quantile").get_xdata(), rates)
    bar = ax.patches[0]
    assert_allclose([bar.get_x(), bar.get_x() + bar.get_width()], np.array([17, 35]) / 510)


@pytest.mark.filterwarnings("ignore::FutureWarning")  # pandas warns of its own business periods.
@pytest.mark.parametrize("frequency", ["B", "W"])
@pytest.mark.parametrize("band", [None, 0.02])
def test_dates_are_labelled_rightly_on_axes_that_pandas_has_drawn_on(returns, frequency, band):
    series = returns.set_axis(pd.date_range("2015-01-01", periods=len(returns), freq=frequency))
    ax = series.plot()
    series.tail.backtest(0.25, band=band).plot(ax=ax)
    ax.figure.canvas.draw()
    (outcomes,) = [line for line in ax.lines if line.get_label() == "outcomes"]
    positions = outcomes.get_xydata()[:, 0]
    years = {
        label.get_position()[0]: int(label.get_text()[-4:])
        for label in ax.get_xticklabels()
        if label.get_text()[-4:].isdigit() and positions[0] <= label.get_position()[0]
    }
    assert years
    for position, year in years.items():
        assert series.index[positions.searchsorted(position)].year == year


@pytest.mark.parametrize("columns", [1, 2])
def test_what_is_drawn_after_a_band_is_in_view(returns, columns):
    wide = pd.concat([returns] * columns, axis=1, keys=range(columns))
    ax = np.ravel(wide.tail.backtest(0.25, band=0.02).plot())[0]
    ax.plot(returns.index, returns + 5)
    assert ax.get_ylim()[1] > 5
