"""The result of a backtest, as users see it."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import pandas as pd
from pandas.api.types import is_hashable, is_list_like

from ..estimators.options import read_choice, read_level
from ..notices import brief
from ..plotting.panels import Canvas
from . import charts, tables
from .data import BacktestData, ScoredForecast
from .day_layout import by_period
from .printout import Printout


class Backtest:
    """Forecasts, each known before its row, and how they did.

    ``backtest`` and ``validate`` make one. Printed, it gives each forecast a verdict in words; for
    over four series, it counts them. To keep a result, store its tables, not the object.

    Examples
    --------
    >>> r = pd.Series(np.random.default_rng(0).normal(size=300))
    >>> isinstance(r.tail.backtest(model="adaptive"), pm.Backtest)
    True
    """

    def __init__(self, data: BacktestData) -> None:
        self._data = data

    @property
    def tau(self) -> float | list[float]:
        """The level, or the list of levels, that was asked for."""
        tau = self._data.target.tau
        return list(tau) if isinstance(tau, tuple) else tau

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """A column for each measure, on the data's index. Row t was known before row t."""
        return tables.forecasts_table(self._data)

    @cached_property
    def breaches(self) -> pd.DataFrame:
        """Whether each outcome went beyond each forecast, or outside its band, on scored days."""
        return tables.breaches_table(self._data)

    @cached_property
    def exceptions(self) -> pd.DataFrame:
        """A row for each breach, on the data's index, with its outcome and its forecast."""
        return tables.exceptions_table(self._data)

    def summary(self, *, by: Any = None) -> pd.DataFrame:
        """Return each measure's breaches, losses and tests, all over the same days.

        Parameters
        ----------
        by : frequency or Series, optional
            Score each period apart: each year for "YE", or each label of a Series on the data's
            index. Periods with nothing scored are left out.

        Returns
        -------
        DataFrame
            A row for each measure, under the group, column, period, model and level if there are
            several. A test that does not apply to a measure is missing. With ``band``, the columns
            are about the misses on each side, the saving, and the test of the band's place.

        Examples
        --------
        >>> r = pd.Series(np.random.default_rng(0).normal(size=1250))
        >>> r.tail.backtest(0.05, measures=["quantile"]).summary()[["n", "breaches", "zone"]]
                     n  breaches   zone
        measure
        quantile  1000        54  green
        """
        data = self._data
        if by is None:
            return data.summary.copy()
        return data.summarise(by_period(data.layout, data.table, data.times, by))

    def verdicts(self) -> pd.DataFrame:
        """Return the verdicts of the printout as data, to find which series have which fault.

        Returns
        -------
        DataFrame
            Booleans on the index of `summary`, of which at least one holds in each row. The
            columns are ``passes``, ``too_short``, ``too_many``, ``too_few``, ``cluster``,
            ``foreseeable``, ``larger_losses``, ``wrong_on_average`` and ``untested``. With
            ``band`` they are ``passes``, ``too_short``, ``too_high``, ``too_low`` and
            ``saves_little``. The manual's pages on backtests and on the modile define them.

        Examples
        --------
        >>> wide = pd.DataFrame(np.random.default_rng(0).normal(size=(1000, 2)) * [1, 2])
        >>> result = wide.tail.validate(0.05, quantile=pd.Series(-1.645, wide.index))
        >>> result.verdicts().query("too_many").index.tolist()
        [(1, 'quantile')]
        """
        return self._data.verdicts.copy()

    def scorecard(self, *, significance: float = 0.05) -> pd.DataFrame:
        """Sum up all the series: on how many of them does each model pass each test?

        Parameters
        ----------
        significance : float, default 0.05
            A series passes a test if its p-value is above this. A missing p-value is no pass.

        Returns
        -------
        DataFrame
            A row for each model, and for each level if there is a list of them. Without several
            models, a row for each quantile forecast. ``series`` counts those with a scored day,
            and ``breach_rate`` is over all their days. ``calibration`` (Kupiec's test),
            ``conditional_coverage``, ``dynamic_quantile`` and ``shortfall`` count the series that
            pass, and are missing if the test applies to none. ``relative_loss`` is the mean over
            series of the quantile loss divided by the first model's, so lower is better.

            With ``band``, a row is a model's first centre, or one of your own. ``passes`` counts
            the series with that verdict, with half of ``significance`` on each side. ``saving``
            is their mean, and ``relative_loss`` is of the modile loss.

        Raises
        ------
        ValueError
            If the backtest has no quantile, and no band.

        Examples
        --------
        >>> wide = pd.DataFrame(np.random.default_rng(0).normal(size=(1250, 3)))
        >>> league = wide.tail.backtest(0.05, model=["historical", "adaptive"])
        >>> league.scorecard()[["series", "calibration"]]
                    series  calibration
        model
        historical       3            3
        adaptive         3            3
        """
        return scorecard_of_summary(self, self._data.summary, significance)

    def compare(self, first: Hashable, second: Hashable, *, loss: str | None = None) -> Any:
        """Test whether two forecasts differ in mean loss, by Diebold and Mariano's method.

        Each loss favours its own measure, so none ranks the measures outright.

        Parameters
        ----------
        first, second : str
            With several models, two of them: the measure that the loss is for is compared, or
            with ``band`` their first centres. Otherwise two measures, or names in ``against``.
        loss : {"quantile", "expectile", "modile", "shortfall"}, optional
            The default is "quantile", or "modile" with ``band``. "shortfall" compares two
            shortfalls, each with its own quantile. "modile" compares two models only with
            ``band``, since each otherwise has its own half-widths.

        Returns
        -------
        Series, or a DataFrame with a row for each series and level
            ``mean_difference``, which is negative if the first did better; ``statistic``; and
            ``p_value``. The last two are missing if the difference never varies.

        Examples
        --------
        >>> r = pd.Series(np.random.default_rng(0).normal(size=1250))
        >>> bool(r.tail.backtest(0.05).compare("quantile", "modile")["mean_difference"] < 0)
        True
        """
        loss = self._data.losses[0] if loss is None else loss
        read_choice(loss, "loss", self._data.losses)
        find = self._model_to_compare if self._data.has_model_level else self._measure_to_compare
        return tables.comparison_table(self._data, find(first, loss), find(second, loss), loss)

    def plot(
        self,
        *,
        measures: Any = None,
        figsize: tuple[float, float] | None = None,
        title: str | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw outcomes, forecasts and breaches over time, with a panel for each series and model.

        If those would be over 12 panels, each model gets one instead, which ranks the series'
        breach rates against the band of rates that would pass. Each level has its own panels.

        With ``band``, the first measure's band is shaded, apart from days at the edge, and the
        misses on each side are marked. Many series are ranked by their saving.

        Parameters
        ----------
        measures : list of str, default all
        figsize : (float, float), optional
            In inches.
        title : str, optional
        ax : Axes, or one for each panel, optional

        Returns
        -------
        Axes, or an array of them

        Examples
        --------
        >>> r = pd.Series(np.random.default_rng(0).normal(size=400), name="ret")
        >>> r.tail.backtest(0.05).plot().get_ylabel()
        'ret'
        """
        known = list(dict.fromkeys(forecast.name for forecast in self._data.forecasts))
        names = known
        if measures is not None:
            names = list(measures) if is_list_like(measures) else [measures]
        for name in names or [names]:
            _check_known(name, known, "in this backtest")
        return charts.draw(self._data, names, Canvas(ax, figsize, title))

    def __repr__(self) -> str:
        return Printout(self._data).as_text()

    def _repr_html_(self) -> str:
        return Printout(self._data).as_html()

    def _measure_to_compare(self, name: Hashable, loss: str) -> ScoredForecast:
        forecasts = {forecast.name: forecast for forecast in self._data.forecasts}
        _check_known(name, list(forecasts), "in this backtest")
        forecast = forecasts[name]
        if loss == "shortfall" and forecast.measure != "expected_shortfall":
            raise ValueError(
                f"loss='shortfall' scores a shortfall with its quantile, and {name!r} is no "
                "shortfall. Compare 'expected_shortfall' with '<name>_shortfall', which a pair "
                "gives: against={'<name>': (quantile, shortfall)}."
            )
        if loss == "modile" and forecast.half_widths is None:
            raise ValueError("loss='modile' needs our half-widths; use backtest(against=...).")
        return forecast

    def _model_to_compare(self, label: Hashable, loss: str) -> ScoredForecast:
        _check_known(label, list(self._data.by_model), "a model in this backtest")
        return self._data.forecast_to_compare(label, loss)


def scorecard_of_summary(like: Backtest, summary: pd.DataFrame, significance: Any) -> pd.DataFrame:
    """Return the scorecard of any series that were backtested with the same arguments as ``like``.

    On Dask, the summary is that of all the partitions.
    """
    return like._data.scorecard(summary, read_level(significance, "significance"))


def _check_known(name: object, known: list[Hashable], what: str) -> None:
    if not is_hashable(name) or name not in known:
        raise ValueError(f"{brief(name)} is not {what}, which has {known}.")
