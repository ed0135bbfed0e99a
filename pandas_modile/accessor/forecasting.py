"""Forecasts, and tests of forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from ..backtest.result import Backtest
from ..backtest.run import run_backtest, run_forecast, run_validation
from ..backtest.settings import DEFAULT_DECAY, read_model, read_settings
from ..estimators.options import BandwidthOption, Engine, Interpolation, Levels
from ..estimators.plan import MEASURES
from ..tables.columns import Data
from ..tables.source import Source
from ..tables.windows import Duration
from .guesses import guided


class Forecasting:
    """What samples and groups offer when their rows are a history."""

    _source: Source

    @guided
    def backtest(
        self,
        tau: float | Levels = 0.05,
        *,
        window: int | Duration | None = 250,
        min_periods: int | None = None,
        halflife: float | None = None,
        measures: str | Sequence[str] = MEASURES,
        against: "Mapping[str, Data | tuple[Data, Data]] | None" = None,
        volatility: "Literal['ewma'] | Data | None" = None,
        decay: float = DEFAULT_DECAY,
        horizon: int = 1,
        on: Any = None,
        bandwidth: BandwidthOption = "robust",
        interpolation: Interpolation = "linear",
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> Backtest:
        """Forecast each row's measures from earlier rows alone, and score the forecasts.

        Parameters
        ----------
        tau : float or list of float, default 0.05
            Above 0.5 it is the upper tail that is forecast.
        window : int, duration or None, default 250
            A count of observations, a span w such as "365D" or "1Y" for [t − w, t), or None for
            all earlier rows.
        min_periods : int, optional
            The fewest observations that give a forecast: by default the count, or else 100.
        halflife : float, optional
            Weigh each observation half as much as the one this many observations later.
        measures : list of str
            As for `summary`.
        against : dict, optional
            Your own forecasts by name, in the data's sign and for one level. A Series is tested
            as a quantile. A pair (quantile, shortfall) also gives ``"<name>_shortfall"``.
        volatility : "ewma" or Series, optional
            Measure returns divided by their volatility, and scale back by the current one. Row t
            of a Series must have been known before row t.
        decay : float, default 0.94
            Of the "ewma" filter.
        horizon : int, default 1
            Forecast the sum of this many observations, by scaling with its square root, and score
            sums that do not overlap. Your own forecasts must be for that many already.
        on : label, optional
            The column of times, if they are not the index. They must ascend within each group.
        bandwidth, engine, numeric_only
            As for `modile`. Under a filter, a given bandwidth is in units of volatility.
        interpolation
            As for `quantile`.

        Returns
        -------
        Backtest
            With ``forecasts``, ``breaches``, ``exceptions``, ``summary()``, ``compare()`` and
            ``plot()``.

        Examples
        --------
        >>> pd.Series([1, 3, 2, 9]).tail.backtest(0.5, window=2).forecasts["quantile"].tolist()
        [nan, nan, 2.0, 2.5]
        """
        model = read_model(
            measures=measures, window=window, min_periods=min_periods, halflife=halflife,
            volatility=volatility, decay=decay, bandwidth=bandwidth, interpolation=interpolation,
            engine=engine,
        )  # fmt: skip
        source, settings = replace(self._source, on=on), read_settings(tau, horizon, model)
        return run_backtest(source, settings, against, volatility, numeric_only)

    @guided
    def forecast(
        self,
        tau: float | Levels = 0.05,
        *,
        window: int | Duration | None = 250,
        min_periods: int | None = None,
        halflife: float | None = None,
        measures: str | Sequence[str] = MEASURES,
        volatility: Literal["ewma"] | None = None,
        decay: float = DEFAULT_DECAY,
        horizon: int = 1,
        on: Any = None,
        bandwidth: BandwidthOption = "robust",
        interpolation: Interpolation = "linear",
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> pd.DataFrame:
        """Return the measures for the next row: what `backtest` would forecast for one more.

        Parameters
        ----------
        tau, window, min_periods, halflife, measures, decay, horizon, on
            As for `backtest`. For a duration, the next row comes an instant after the last.
        volatility : "ewma", optional
            As for `backtest`.
        bandwidth, interpolation, engine, numeric_only
            As for `summary`.

        Returns
        -------
        DataFrame
            In the shape of `summary`, and in the data's own sign.

        Examples
        --------
        >>> pd.Series([1, 3, 2, 9]).tail.forecast(0.5, window=2, measures="quantile")
             quantile
        tau
        0.5       5.5
        """
        model = read_model(
            measures=measures, window=window, min_periods=min_periods, halflife=halflife,
            volatility=volatility, decay=decay, bandwidth=bandwidth, interpolation=interpolation,
            engine=engine,
        )  # fmt: skip
        source, settings = replace(self._source, on=on), read_settings(tau, horizon, model)
        return run_forecast(source, settings, numeric_only)

    @guided
    def validate(
        self,
        tau: float,
        *,
        quantile: Data,
        expected_shortfall: "Data | None" = None,
        horizon: int = 1,
        on: Any = None,
        numeric_only: bool = False,
    ) -> Backtest:
        """Score your own forecasts against these outcomes, from the first row that has them.

        Parameters
        ----------
        tau : float
            The probability of a breach: 0.01 for a 99% VaR of returns or P&L.
        quantile, expected_shortfall : Series or DataFrame
            Matched by label, in the data's own sign and units. Row t must have been known before
            row t.
        horizon : int, default 1
            The number of rows whose sum the forecasts are for. The data stays one row's outcomes.
        on, numeric_only
            As for `backtest`.

        Returns
        -------
        Backtest
            Its measures are "quantile" and, if given, "expected_shortfall".

        Examples
        --------
        >>> pnl = pd.Series(np.random.default_rng(0).normal(size=250))
        >>> result = pnl.tail.validate(0.01, quantile=pd.Series(-2.33, pnl.index))
        >>> result.summary()[["n", "breaches", "zone"]]
                    n  breaches   zone
        measure
        quantile  250         3  green
        """
        source, settings = replace(self._source, on=on), read_settings(tau, horizon, None)
        return run_validation(source, settings, quantile, expected_shortfall, numeric_only)
