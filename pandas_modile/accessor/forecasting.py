"""Forecasts, and tests of forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from ..backtest import build
from ..backtest.backtest import Backtest
from ..estimators.options import BandwidthOption, Edge, Engine, Interpolation, Levels
from ..forecasting import next_row
from ..forecasting.band import BandOption
from ..forecasting.inputs import Target, read_inputs
from ..forecasting.models import FROM_MODEL, FromModel, ModelOption
from ..tables.columns import Data
from ..tables.source import Source
from ..tables.windows import Duration
from .guesses import guided


class Forecasting:
    """What samples and groups offer when their rows are a history."""

    _source: Source

    @guided
    def forecast(
        self,
        tau: float | Levels = 0.05,
        *,
        model: ModelOption = None,
        window: int | Duration | FromModel | None = FROM_MODEL,
        min_periods: int | FromModel | None = FROM_MODEL,
        halflife: float | FromModel | None = FROM_MODEL,
        measures: str | Sequence[str] | FromModel = FROM_MODEL,
        volatility: "Literal['ewma', 'adaptive'] | Data | FromModel | None" = FROM_MODEL,
        next_volatility: "float | pd.Series[float] | None" = None,
        decay: float | FromModel = FROM_MODEL,
        horizon: int = 1,
        on: Any = None,
        band: BandOption = None,
        bandwidth: BandwidthOption | FromModel = FROM_MODEL,
        edge: Edge = "warn",
        interpolation: Interpolation | FromModel = FROM_MODEL,
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> pd.DataFrame:
        """Forecast the next row's measures, such as tomorrow's VaR and expected shortfall.

        The forecast is the measure of the last window of returns. Under a filter, each return is
        first divided by the volatility known before it, and the measure is multiplied by the next
        row's volatility. It is what `backtest` would forecast for one more row.

        Parameters
        ----------
        tau : float or list of float, default 0.05
            The level. At 0.01 the quantile is the 99% VaR. Above 0.5 it is the upper tail that
            is forecast.
        model : str, list of str or dict, optional
            A name for a set of the arguments below. An argument that you pass wins over it.

            - "adaptive", which we recommend: the last 1,000 returns (at least 100), filtered by a
              volatility that needs no fitting, with Weibull interpolation.
            - "ewma": the same, filtered by the RiskMetrics volatility.
            - "age_weighted": the last 250, with a half-life of 60 and Weibull interpolation.
            - "historical": the last 250, as they are, with linear interpolation. Those are also
              the settings without a model.

            A list, or a dict by label, adds a ``model`` level to the result. A dict's value is a
            name, or a dict of "model" and any of "window", "min_periods", "halflife",
            "volatility", "decay", "bandwidth" and "interpolation".
        window : int, duration or None
            A count of observations, a span such as "365D" or "1Y", or None for all earlier rows.
        min_periods : int
            The fewest observations that give a forecast. If you pass a window, it defaults to
            that count, or else to 100.
        halflife : float or None
            Weigh each observation half as much as the one this many observations later.
        measures : list of str
            Any of "modile", "smoothed_modile", "quantile", "expectile" and "expected_shortfall".
            With a model, the default is the quantile and the shortfall. Without one, it is all
            but the smoothed modile. With ``band``, it is the smoothed modile alone.
        volatility : "adaptive", "ewma", Series or None
            The filter. Row t of a Series must have been known before row t.
        next_volatility : float or Series, optional
            The next row's value of your own ``volatility``: a number, or a Series over the
            columns or the groups.
        decay : float, default 0.94
            The decay of the "ewma" filter.
        horizon : int, default 1
            Forecast the sum of this many observations, by scaling with its square root.
        on : label, optional
            The column of times, if they are not the index. They must ascend within each group.
        band : float, Series, dict, or a pair of them, optional
            Place a band of this half-width, in the outcome's units, where a miss below costs
            1 − τ and a miss above τ. A pair is (below, above). A Series or a dict has a number or
            a pair for each column or group. Each measure is then a centre for that band.
        bandwidth : {"robust", "paper"}, float or (float, float), default "robust"
            The modile's half-widths within a window. Under a filter a number counts volatilities,
            and it grows with the horizon. For a width in the outcome's units, use ``band``.
        edge : {"warn", "keep", "nan"}, default "warn"
            What to do with a modile whose band touches the worst return in its window; or, with
            ``band``, whose band would have saved under a tenth of the cost on that window.
        interpolation : str
            That of the quantile. A new return falls below the "weibull" one with probability τ.
        engine : {"auto", "numpy", "numba"}, default "auto"
        numeric_only : bool, default False
            Leave out a frame's columns whose dtype is not numeric.

        Returns
        -------
        DataFrame
            A column for each measure, and a row for each group, column, model and level. It is
            in the data's own sign, so a loss is negative. With ``band``, four more columns are
            about the first measure: the band's ends, ``lower`` and ``upper``, and the shares of
            the window that would have missed it, ``below`` and ``above``.

        Raises
        ------
        ValueError
            If the rows are not in the order of time, a value is infinite, a model or a setting is
            unknown, or ``next_volatility`` is missing, not positive, or of no use.
        TypeError
            If a column is not numeric.

        Warns
        -----
        EdgeWarning
            If a modile is at the edge, where it follows the worst return and not τ.
        TailWarning
            If a series is too short, has stopped trading, looks like prices, or holds a
            missing-value code or an absurd jump; or if your volatility has seen its own row.

        References
        ----------
        Hull and White (1998) for the filter; Boudoukh, Richardson and Whitelaw (1998) for weights
        by age. The adaptive volatility is our own, and the manual's method page defines it.

        Examples
        --------
        >>> r = pd.Series(np.random.default_rng(0).normal(size=2000))
        >>> r.tail.forecast(0.01, model="adaptive").columns.tolist()
        ['quantile', 'expected_shortfall']
        >>> r.tail.forecast(0.1, model="adaptive", band=2).columns.tolist()
        ['smoothed_modile', 'lower', 'upper', 'below', 'above']
        >>> pd.Series([1, 3, 2, 9]).tail.forecast(0.5, window=2, measures="quantile")
             quantile
        tau
        0.5       5.5
        """
        inputs = read_inputs(
            replace(self._source, on=on),
            tau,
            model=model,
            window=window,
            min_periods=min_periods,
            halflife=halflife,
            measures=measures,
            volatility=volatility,
            next_volatility=next_volatility,
            decay=decay,
            horizon=horizon,
            band=band,
            bandwidth=bandwidth,
            interpolation=interpolation,
            engine=engine,
            numeric_only=numeric_only,
        )
        return next_row.forecast(inputs, next_volatility, edge)

    @guided
    def backtest(
        self,
        tau: float | Levels = 0.05,
        *,
        model: ModelOption = None,
        window: int | Duration | FromModel | None = FROM_MODEL,
        min_periods: int | FromModel | None = FROM_MODEL,
        halflife: float | FromModel | None = FROM_MODEL,
        measures: str | Sequence[str] | FromModel = FROM_MODEL,
        against: "Mapping[str, Data | tuple[Data, Data]] | None" = None,
        volatility: "Literal['ewma', 'adaptive'] | Data | FromModel | None" = FROM_MODEL,
        decay: float | FromModel = FROM_MODEL,
        horizon: int = 1,
        on: Any = None,
        band: BandOption = None,
        bandwidth: BandwidthOption | FromModel = FROM_MODEL,
        interpolation: Interpolation | FromModel = FROM_MODEL,
        engine: Engine = "auto",
        numeric_only: bool = False,
    ) -> Backtest:
        """Forecast each row's measures from earlier rows alone, and score the forecasts.

        Each row gets what `forecast` would have given the evening before. A breach is a return
        beyond its forecast; or, with ``band``, outside the band. All models and measures are scored
        on the same days.

        Parameters
        ----------
        tau : float or list of float, default 0.05
            The level. At 0.01 the quantile is the 99% VaR. Above 0.5 it is the upper tail that
            is forecast.
        model : str, list of str or dict, optional
            A name for a set of the arguments below. An argument that you pass wins over it.

            - "adaptive", which we recommend: the last 1,000 returns (at least 100), filtered by a
              volatility that needs no fitting, with Weibull interpolation.
            - "ewma": the same, filtered by the RiskMetrics volatility.
            - "age_weighted": the last 250, with a half-life of 60 and Weibull interpolation.
            - "historical": the last 250, as they are, with linear interpolation. Those are also
              the settings without a model.

            A list, or a dict by label, adds a ``model`` level to the result. A dict's value is a
            name, or a dict of "model" and any of "window", "min_periods", "halflife",
            "volatility", "decay", "bandwidth" and "interpolation". It may also be your own
            forecasts, in a form that ``against`` takes.
        window : int, duration or None
            A count of observations, a span such as "365D" or "1Y", or None for all earlier rows.
        min_periods : int
            The fewest observations that give a forecast. If you pass a window, it defaults to
            that count, or else to 100.
        halflife : float or None
            Weigh each observation half as much as the one this many observations later.
        measures : list of str
            Any of "modile", "smoothed_modile", "quantile", "expectile" and "expected_shortfall".
            With a model, the default is the quantile and the shortfall. Without one, it is all
            but the smoothed modile. With ``band``, it is the smoothed modile alone.
        against : dict, optional
            Your own forecasts by name, beside a single model. They are in the data's sign and for
            one level. A Series is tested as a quantile. A pair (quantile, shortfall) also gives
            ``"<name>_shortfall"``. With ``band``, a Series is one more centre.
        volatility : "adaptive", "ewma", Series or None
            The filter. Row t of a Series must have been known before row t.
        decay : float, default 0.94
            The decay of the "ewma" filter.
        horizon : int, default 1
            Forecast the sum of this many observations, by scaling with its square root. Only sums
            that do not overlap are scored. Your own forecasts must be for that many already.
        on : label, optional
            The column of times, if they are not the index. They must ascend within each group.
        band : float, Series, DataFrame, str, dict, or a pair of them, optional
            Place a band of this half-width, in the outcome's units, where a miss below costs
            1 − τ and a miss above τ. A pair is (below, above). A Series or a dict has a number or
            a pair for each column or group. For a width for each row, give a Series or a frame on
            the data's index, or a column's name. Each measure is then a centre for that band.
        bandwidth : {"robust", "paper"}, float or (float, float), default "robust"
            The modile's half-widths within a window. Under a filter a number counts volatilities,
            and it grows with the horizon. For a width in the outcome's units, use ``band``.
        interpolation : str
            That of the quantile. A new return falls below the "weibull" one with probability τ.
        engine : {"auto", "numpy", "numba"}, default "auto"
        numeric_only : bool, default False
            Leave out a frame's columns whose dtype is not numeric.

        Returns
        -------
        Backtest
            Print it for a verdict. It has ``forecasts``, ``breaches``, ``exceptions``,
            ``summary()``, ``verdicts()``, ``scorecard()``, ``compare()`` and ``plot()``.

        Raises
        ------
        ValueError
            If the rows are not in the order of time, a value is infinite, a model or a setting is
            unknown, or your own series cannot be matched to the returns by label.
        TypeError
            If a column is not numeric.

        Warns
        -----
        TailWarning
            If a series is too short, looks like prices, or holds a missing-value code or an absurd
            jump; or if your own series has the wrong sign or units, has seen its own row, or has
            gaps that could hide breaches.

        References
        ----------
        A quantile is tested as by Kupiec, by Christoffersen, and by Engle and Manganelli (2004);
        a shortfall as by Acerbi and Székely (2014), and by Nolde and Ziegel (2017).

        Examples
        --------
        >>> r = pd.Series(np.random.default_rng(0).normal(size=2000))
        >>> r.tail.backtest(0.01, model=["historical", "adaptive"]).scorecard().index.tolist()
        ['historical', 'adaptive']
        >>> pd.Series([1, 3, 2, 9]).tail.backtest(0.5, window=2).forecasts["quantile"].tolist()
        [nan, nan, 2.0, 2.5]
        """
        inputs = read_inputs(
            replace(self._source, on=on),
            tau,
            model=model,
            window=window,
            min_periods=min_periods,
            halflife=halflife,
            measures=measures,
            volatility=volatility,
            decay=decay,
            horizon=horizon,
            band=band,
            bandwidth=bandwidth,
            interpolation=interpolation,
            engine=engine,
            numeric_only=numeric_only,
        )
        return build.backtest(inputs, against)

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

        Warns
        -----
        TailWarning
            If the forecasts have the wrong sign or units, have seen their own row, or have gaps
            that could hide breaches.

        Examples
        --------
        >>> pnl = pd.Series(np.random.default_rng(0).normal(size=250))
        >>> result = pnl.tail.validate(0.01, quantile=pd.Series(-2.33, pnl.index))
        >>> result.summary()[["n", "breaches", "zone"]]
                    n  breaches   zone
        measure
        quantile  250         3  green
        """
        source, target = replace(self._source, on=on), Target.read(tau, horizon)
        return build.validate(source, target, quantile, expected_shortfall, numeric_only)
