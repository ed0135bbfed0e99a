"""The result of a backtest."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..estimators.options import read_choice
from ..plotting.panels import Canvas
from ..tables.columns import Labels, each_level
from ..tables.labels import cross, frame_of
from . import pictures, printing, scores, scoring
from .record import Record


class Backtest:
    """Forecasts, each known before its row, and how they did.

    ``backtest`` and ``validate`` make one. To keep a result, store its tables, not the object.

    Examples
    --------
    >>> r = pd.Series(np.random.default_rng(0).normal(size=300))
    >>> isinstance(r.tail.backtest(), pm.Backtest)
    True
    """

    def __init__(self, record: Record) -> None:
        self._record = record

    @property
    def tau(self) -> float | list[float]:
        """The level, or the list of levels, that was asked for."""
        tau = self._record.settings.tau
        return list(tau) if isinstance(tau, tuple) else tau

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """A column for each measure, on the data's index. Row t was known before row t."""
        cells = self._as_columns([each.values for each in self._record.forecasts.values()], np.nan)
        return pd.DataFrame(cells.T, self._record.table.labels, self._columns, copy=False)

    @cached_property
    def breaches(self) -> pd.DataFrame:
        """Whether each outcome went beyond each forecast; missing on days that are not scored."""
        record = self._record
        unscored = record.source.in_row_order(np.isnan(record.outcomes), True)
        each_column = len(record.forecasts) * len(record.settings.levels)
        columns = [
            pd.arrays.BooleanArray(breached, unscored[position // each_column], copy=True)
            for position, breached in enumerate(self._breached())
        ]
        return frame_of(columns, record.table.labels, self._columns)

    @cached_property
    def exceptions(self) -> pd.DataFrame:
        """A row for each breach, on the data's index, with its outcome and its forecast."""
        record, measures = self._record, self._measures
        source, table, taus = record.source, record.table, np.array(self.tau, ndmin=1)
        shape = len(table.values), len(taus), len(measures), len(table.labels)
        by_row = np.moveaxis(self._breached().reshape(shape), (3, 0), (0, 3))
        rows, levels, names, columns = np.nonzero(by_row)
        places = source.in_row_order(np.arange(record.outcomes.shape[1]), -1)[rows]
        forecasts = np.empty(len(rows))
        for position, forecast in enumerate(record.forecasts.values()):
            own = names == position
            forecasts[own] = forecast.values[levels[own], columns[own], places[own]]
        owners = []
        if source.groups:
            owners += _named_levels(source.groups.labels[source.groups.holding(places)], "group")
        if table.columns is not None:
            owners += _named_levels(table.columns[columns], "column")
        fields = [
            *owners,
            ("measure", measures[names]),
            ("tau", taus[levels]),
            ("outcome", record.outcomes[columns, places]),
            ("forecast", forecasts),
        ]
        labels = pd.Index([name for name, _ in fields], tupleize_cols=False)
        return frame_of([values for _, values in fields], table.labels[rows], labels)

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
            A row for each measure, under the group, column, period and level if there are
            several. A test that does not apply to a measure is missing.

        Examples
        --------
        >>> r = pd.Series(np.random.default_rng(0).normal(size=1250))
        >>> r.tail.backtest(0.05, measures=["quantile"]).summary()[["n", "breaches", "zone"]]
                     n  breaches   zone
        measure
        quantile  1000        54  green
        """
        if by is None:
            return self._summary.copy()
        return scoring.summary(self._record, scoring.lay_out(self._record, by))

    def compare(self, first: str, second: str, *, loss: str = "quantile") -> Any:
        """Test whether two forecasts differ in mean loss, by Diebold and Mariano's method.

        Each loss favours its own measure, so none ranks the measures outright.

        Parameters
        ----------
        first, second : str
            Measures, or names given in ``against``.
        loss : {"quantile", "expectile", "modile", "shortfall"}, default "quantile"
            "shortfall" compares two shortfalls, each with its own quantile.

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
        forecasts = self._record.forecasts
        read_choice(loss, "loss", scores.LOSSES)
        for name in self._known([first, second]):
            if loss == "shortfall" and forecasts[name].kind != "expected_shortfall":
                raise ValueError(
                    f"loss='shortfall' scores a shortfall with its quantile, and {name!r} is no "
                    "shortfall. Compare 'expected_shortfall' with '<name>_shortfall', which a pair "
                    "gives: against={'<name>': (quantile, shortfall)}."
                )
        if loss == "modile" and self._record.windows is None:
            raise ValueError("loss='modile' needs our half-widths; use backtest(against=...).")
        return scoring.comparison(self._record, first, second, loss)

    def plot(
        self,
        *,
        measures: Any = None,
        figsize: tuple[float, float] | None = None,
        title: str | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw outcomes, forecasts and breaches over time, with a panel for each series and level.

        More than 12 series get one chart instead, of breach rates against the accepted range.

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
        asked = [measures] if isinstance(measures, str) else measures
        names = list(self._record.forecasts) if asked is None else self._known(asked)
        return pictures.draw(self._record, self._summary, names, Canvas(ax, figsize, title))

    def __repr__(self) -> str:
        return printing.as_text(self._record, scoring.lay_out(self._record), self._summary)

    def _repr_html_(self) -> str:
        return printing.as_html(self._record, scoring.lay_out(self._record), self._summary)

    @cached_property
    def _summary(self) -> pd.DataFrame:
        return scoring.summary(self._record, scoring.lay_out(self._record))

    @property
    def _measures(self) -> Labels:
        return pd.Index(list(self._record.forecasts), name="measure", tupleize_cols=False)

    @property
    def _columns(self) -> Labels:
        record = self._record
        columns = cross(record.table.columns, record.settings.level_labels, self._measures)
        assert columns is not None
        return columns

    def _known(self, names: Any) -> list[Hashable]:
        forecasts = self._record.forecasts
        for name in names if len(names) else [names]:
            if not isinstance(name, Hashable) or name not in forecasts:
                raise ValueError(f"{name!r} is not in this backtest, which has {[*forecasts]}.")
        return list(names)

    def _breached(self) -> Any:
        return self._as_columns([*map(self._record.breached, self._record.forecasts)], False)

    def _as_columns(self, arrays: list[Any], missing: object) -> Any:
        """Lay out an array for each measure as the columns of a table, in row order."""
        stacked = np.stack([each.swapaxes(0, 1) for each in arrays], axis=2)
        cells = self._record.source.in_row_order(stacked, missing)
        return cells.reshape(len(self._columns), len(self._record.table.labels))


def _named_levels(labels: Labels, default: str) -> list[tuple[Hashable, Labels]]:
    several = labels.nlevels > 1
    return [
        (default + f"_{at}" * several if level.name is None else level.name, level)
        for at, level in enumerate(each_level(labels))
    ]
