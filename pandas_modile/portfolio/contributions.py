"""Split one forecast of a book among its assets, or among groups of them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..cautions.models import defeats_a_filter, warn_of_unsuited_filter
from ..estimators.measures import MODILES
from ..estimators.plan import FloatArray, IntArray
from ..forecasting.checks import series_unsuited_to
from ..forecasting.forecasts import forecast_next, next_window
from ..forecasting.request import ForecastInputs
from ..notices import brief, listing
from ..tables.alignment import label_positions, spelling_hint
from ..tables.columns import Labels, show
from .holdings import ROUNDING, Holdings, move_sizes, zero_while_hedged
from .scenario_weights import scenario_weights

_COLUMNS = ["position", "contribution", "share", "marginal", "standalone", "incremental"]


def read_groups(by: Any, assets: Labels) -> tuple[IntArray, Labels]:
    """Return each asset's group, as a position among the sorted groups, and those groups."""
    if isinstance(by, Mapping):
        by = pd.Series(dict(by))
    if not isinstance(by, pd.Series):
        raise TypeError(f"by must be a Series or a dict from asset to group, not {brief(by)}.")
    if not by.index.is_unique:
        repeated = show(by.index[by.index.duplicated()][0])
        raise ValueError(f"by names {repeated} twice. Give each asset one group.")
    positions = label_positions(by.index, assets)
    has_no_group = np.append(by.isna(), True)[positions]
    if has_no_group.any():
        hint = spelling_hint(assets[positions < 0], by.index)
        raise ValueError(
            f"by gives no group for {listing(assets[has_no_group], show)}.{hint} Give every asset "
            "of the book one, such as 'other'."
        )
    codes, groups = by.iloc[positions].factorize(sort=True)
    return codes, pd.Index(groups).rename(by.name)


def contributions_table(
    holdings: Holdings,
    inputs: ForecastInputs,
    forecast: float,
    groups: tuple[IntArray, Labels] | None,
    edge: str,
) -> pd.DataFrame:
    """Split the forecast that ``inputs``, which hold the latest scenarios, have given."""
    amounts, assets = holdings.amounts[-1], holdings.table.columns
    assert assets is not None
    codes, index = groups or (np.arange(len(assets)), assets)

    def by_group(values: FloatArray) -> FloatArray:
        if groups is None:
            return values
        order = codes.argsort(kind="stable")
        return np.add.reduceat(values[order], codes[order].searchsorted(np.arange(len(index))))

    table = pd.DataFrame(np.nan, index.copy(), _COLUMNS)
    table["position"] = by_group(amounts).copy()
    if not np.isnan(forecast):
        by_asset = amounts[:, None] * holdings.filled_returns
        gross = np.abs(amounts)[:, None] * move_sizes(holdings.filled_returns)
        marginals, tolerance = _marginals(holdings, inputs, forecast, gross.sum(axis=0))
        table["marginal"] = marginals if groups is None else np.nan
        table["contribution"] = by_group(np.where(amounts == 0, 0.0, amounts * marginals))
        if abs(forecast) > tolerance:
            table["share"] = table["contribution"] / forecast
        pnl, gross = by_group(by_asset), by_group(gross)
        table["standalone"], unsuited = _forecast_each(pnl, gross, inputs, edge)
        # If the whole book is mostly 0, its own forecast has had this warning.
        whole = inputs.history.returns[0]
        if unsuited and not defeats_a_filter(whole, whole, np.empty(0, np.int64)):
            warn_of_unsuited_filter(f"the standalone figure of {listing(index[unsuited], show)}")
        without, _ = _forecast_each(_sum_of_others(pnl), _sum_of_others(gross), inputs, edge)
        table["incremental"] = np.where(by_group(np.abs(amounts)) == 0, 0.0, forecast - without)
    return table if groups is None else table.drop(columns="marginal")


def _marginals(
    holdings: Holdings, inputs: ForecastInputs, forecast: float, gross: FloatArray
) -> tuple[FloatArray, float]:
    """Return the contribution of one unit of each asset, and the size of a rounding error."""
    (model,) = inputs.our_models.values()
    (measure,), (tau,) = model.measures, inputs.target.levels
    rows, factors, probabilities = next_window(inputs.history, model, inputs.target)
    pnl = inputs.history.returns[0, rows] * factors
    tolerance = ROUNDING * float((gross[rows] * factors).max())
    weights = scenario_weights(
        measure,
        tau,
        forecast,
        pnl,
        probabilities,
        tolerance,
        is_filtered=model.volatility.is_filter,
    )
    marginals = holdings.filled_returns[:, rows] @ (weights * factors)

    # Only an asset that is not held can lack returns that the scenarios have.
    lacks_returns = holdings.first_returns > rows[0]
    if not holdings.gaps_are_zero:
        lacks_returns = holdings.missing[:, rows].any(axis=1)
    return np.where(lacks_returns, np.nan, marginals), tolerance


def _sum_of_others(parts: FloatArray) -> FloatArray:
    """Add up all the parts but each. Subtracting a large one from the total would lose digits."""
    others = np.zeros_like(parts)
    np.cumsum(parts[:-1], axis=0, out=others[1:])
    others[:-1] += parts[:0:-1].cumsum(axis=0)[::-1]
    return others


def _forecast_each(
    pnl: FloatArray, gross: FloatArray, inputs: ForecastInputs, edge: str
) -> tuple[FloatArray, list[int]]:
    """Forecast each of several series of P&L, on the rows that the book's scenarios have.

    Also return the series that the model's filter does not suit.
    """
    (model,) = inputs.our_models.values()
    (measure,) = model.measures
    has_no_scenario = np.isnan(inputs.history.returns)
    pnl = zero_while_hedged(np.where(has_no_scenario, 0.0, pnl), gross)
    history = inputs.history.with_returns(np.where(has_no_scenario, np.nan, pnl))
    forecasts = forecast_next(history, model, inputs.target, (measure,))
    values = forecasts.values[measure].ravel()
    if edge == "nan" and measure in MODILES:
        values[forecasts.at_edge.ravel()] = np.nan
    unsuited = [column for column, _ in series_unsuited_to(model, history, forecasts)]
    return np.where(pnl.any(axis=1), values, 0.0), unsuited
