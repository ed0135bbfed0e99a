"""The result of a backtest."""

from dataclasses import dataclass
from functools import cached_property, partial
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from .. import plotting
from ..estimators.options import read_choice
from ..estimators.plan import BoolArray, FloatArray
from ..tables.columns import Labels, Table
from ..tables.labels import cross, frame_of
from ..tables.series import OneSeries, each_series
from ..tables.source import Source
from . import scores


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """Forecasts, each known before its row, and how they did. Made by ``backtest``."""

    _source: Source
    _table: Table
    _times: "Labels | None"
    _tau: float
    _settings: str
    # Arrays run over (column, row), with rows in group order.
    _forecasts: dict[str, FloatArray]
    _estimates: dict[str, FloatArray]  # the quantile and the half-widths, whichever measures show
    _at_edge: BoolArray

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """A column for each measure, on the data's index. Row t was known before row t."""
        values = self._source.in_row_order(np.stack(list(self._forecasts.values()), axis=1))
        cells = values.reshape(len(self._columns), len(self._table.labels))
        return pd.DataFrame(cells.T, self._table.labels, self._columns, copy=False)

    @cached_property
    def breaches(self) -> pd.DataFrame:
        """Whether each return went beyond each forecast; missing on days that are not scored."""
        unscored = self._source.in_row_order(~self._scored, True)
        breached = [self._source.in_row_order(each, False) for each in self._breached]
        columns = [
            pd.arrays.BooleanArray(each[column], unscored[column], copy=True)
            for column in range(len(unscored))
            for each in breached
        ]
        return frame_of(columns, self._table.labels, self._columns)

    def summary(self) -> pd.DataFrame:
        """Return each measure's breaches, losses and tests, all over the same days.

        Returns
        -------
        DataFrame
            A row for each measure, under the group and the column if there are several. A test
            that does not apply to a measure is missing.

        Examples
        --------
        >>> r = pd.Series(np.random.default_rng(0).normal(size=1250))
        >>> r.tail.backtest(0.05, measures=["quantile"]).summary()[["n", "breaches", "zone"]]
                     n  breaches   zone
        measure
        quantile  1000        54  green
        """
        return self._summary.copy()

    def compare(self, first: str, second: str, *, loss: str = "quantile") -> Any:
        """Test whether two forecasts differ in mean loss, by Diebold and Mariano's method.

        Each loss favours its own measure, so none ranks the measures outright.

        Parameters
        ----------
        first, second : str
            Measures, or names given in ``against``.
        loss : {"quantile", "expectile", "modile"}, default "quantile"

        Returns
        -------
        Series, or for a frame or groups a DataFrame with a row for each series
            ``mean_difference``, which is negative if the first did better; ``statistic``; and
            ``p_value``. The last two are missing if the difference never varies.

        Examples
        --------
        >>> r = pd.Series(np.random.default_rng(0).normal(size=1250))
        >>> bool(r.tail.backtest(0.05).compare("quantile", "modile")["mean_difference"] < 0)
        True
        """
        for name in (first, second):
            if name not in self._forecasts:
                raise ValueError(
                    f"{name!r} is not in this backtest, which has {[*self._forecasts]}."
                )
        read_choice(loss, "loss", scores.LOSSES)
        rows = [
            scores.diebold_mariano(
                scores.daily_loss(days, first, loss) - scores.daily_loss(days, second, loss)
            )
            for days in map(self._scored_days, self._series)
        ]
        index = self._series_labels
        if index is None:
            return pd.Series(rows[0], scores.COMPARISON)
        return pd.DataFrame(rows, index, scores.COMPARISON, dtype=float)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw returns, forecasts and breaches over time, with a panel for each series.

        Parameters
        ----------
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
        drawn = [series for series in self._series if series.rows.stop > series.rows.start]
        panels = [(series.title, partial(self._draw, series)) for series in drawn]
        return plotting.draw_panels(panels, ax, wide=True)

    def __repr__(self) -> str:
        table = self._headline.to_string(max_rows=24, float_format="{:.4g}".format, na_rep="-")
        return f"{self._title}\n{table}"

    def _repr_html_(self) -> str:
        table = self._headline.to_html(max_rows=24, float_format="{:.4g}".format, na_rep="-")
        return f"<p><strong>{escape(self._title)}</strong></p>{table}"

    @property
    def _title(self) -> str:
        return f"Backtest at {self._settings}"

    @property
    def _headline(self) -> pd.DataFrame:
        table = self._summary[["n", "breach_rate", "mean_forecast", "calibration_p", "zone"]]
        return table.assign(zone=table["zone"].fillna("-"))

    @cached_property
    def _summary(self) -> pd.DataFrame:
        rows = [
            scores.summarise(days, measure)
            for days in map(self._scored_days, self._series)
            for measure in self._forecasts
        ]
        types = dict.fromkeys(scores.SUMMARY_COLUMNS, "float64")
        types |= {"n": "int64", "breaches": "int64", "zone": "object"}
        index = cross(self._series_labels, self._measures)
        return pd.DataFrame(rows, index, scores.SUMMARY_COLUMNS).astype(types)

    @cached_property
    def _scored(self) -> BoolArray:
        missing: BoolArray = np.isnan(self._table.values) | np.isnan(self._estimates["quantile"])
        for values in self._forecasts.values():
            missing |= np.isnan(values)
        return ~missing

    @cached_property
    def _breached(self) -> list[BoolArray]:
        beyond = np.less if self._tau <= 0.5 else np.greater
        return [
            beyond(self._table.values, each) & self._scored for each in self._forecasts.values()
        ]

    @property
    def _measures(self) -> Labels:
        return pd.Index(list(self._forecasts), name="measure", tupleize_cols=False)

    @property
    def _columns(self) -> Labels:
        columns = cross(self._table.columns, self._measures)
        return self._measures if columns is None else columns

    @property
    def _series(self) -> list[OneSeries]:
        return list(each_series(self._source, self._table))

    @property
    def _series_labels(self) -> "Labels | None":
        groups = self._source.groups
        return cross(groups.labels if groups else None, self._table.columns)

    def _scored_days(self, series: OneSeries) -> scores.ScoredDays:
        def pick(values: Any) -> Any:
            return values[series.column, series.rows][self._scored[series.column, series.rows]]

        return scores.ScoredDays(
            self._tau,
            pick(self._table.values),
            {name: pick(values) for name, values in self._forecasts.items()},
            at_edge=pick(self._at_edge),
            **{name: pick(self._estimates[name]) for name in ("quantile", "h1", "h2")},
        ).as_lower_tail()

    def _draw(self, series: OneSeries, ax: Any) -> None:
        place = series.column, series.rows
        times: Any = np.arange(series.rows.stop - series.rows.start)
        clock = "row"
        if self._times is not None:
            times = self._source.in_group_order(self._times)[series.rows]
            times = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
            clock = str(self._times.name or "time")
        plotting.draw_backtest(
            ax,
            times,
            self._table.values[place],
            {name: values[place] for name, values in self._forecasts.items()},
            [breached[place] for breached in self._breached],
            (clock, series.unit, self._settings),
        )
