"""Split one forecast of a book among its assets, or among groups of them.

The forecast is written as a weighted mean of the book's scenarios. An asset's contribution is the
same mean of its own P&L, so the contributions add up.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..cautions.history import defeats_a_filter, warn_of_unsuited_filter
from ..cautions.results import act_on_edges
from ..estimators.dispatch import estimate
from ..estimators.measures import MEASURES, MODILES
from ..estimators.plan import FloatArray, IntArray, Job, Plan, Segments
from ..estimators.tails import as_lower_tail
from ..forecasting.checks import series_unsuited_to
from ..forecasting.forecasts import forecast_next, next_window
from ..forecasting.inputs import ForecastInputs
from ..notices import brief, listing
from ..tables.alignment import match_labels, refuse_repeats
from ..tables.columns import Labels, show
from .holdings import ROUNDING, Holdings, move_sizes, zero_while_hedged

_COLUMNS = ["position", "contribution", "share", "marginal", "standalone", "incremental"]

# The kernel's width is this multiple of the scenarios' spread, over the fifth root of their number.
_KERNEL_WIDTH = 1.5
# Every scenario keeps this much weight, so that a regression always has a slope.
_LEAST_WEIGHT = 1e-12
# Recent scenarios are weighted by age, half with each of these decays: one of weeks, one of months.
_RECENT_DECAYS = (0.94, 0.995)


def read_groups(by: Any, assets: Labels) -> tuple[IntArray, Labels]:
    """Return each asset's group, as a position among the sorted groups, and those groups."""
    if isinstance(by, Mapping):
        by = pd.Series(dict(by))
    if not isinstance(by, pd.Series):
        raise TypeError(f"by must be a Series or a dict from asset to group, not {brief(by)}.")
    remedy = "Give every asset of the book one group, such as 'other'."
    refuse_repeats(by.index, "by", remedy)
    by = by.dropna()
    positions = match_labels(by.index, assets, "by", remedy)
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
    if measure in MODILES:
        act_on_edges(edge, [values], forecasts.at_edge.ravel())
    unsuited = [column for column, _ in series_unsuited_to(model, history, forecasts)]
    return np.where(pnl.any(axis=1), values, 0.0), unsuited


@np.errstate(under="ignore")  # Old or distant scenarios weigh too little for a float.
def scenario_weights(
    measure: str,
    tau: float,
    forecast: float,
    pnl: FloatArray,
    probabilities: FloatArray,
    tolerance: float,
    *,
    is_filtered: bool,
) -> FloatArray:
    """Return weights that add up to 1, and under which the mean of ``pnl`` is the forecast.

    ``probabilities`` are the scenarios' probabilities. Two scenarios within the tolerance are tied.
    """
    if np.ptp(pnl) <= tolerance:
        return probabilities
    weights = _measure_weights(measure, tau, forecast, pnl, probabilities, tolerance)
    if is_filtered:
        # A filter brings the book's size up to date, but these weights would still share it out as
        # on the window's bad days. The correction adds nothing to either of the two sums.
        weights += (forecast - probabilities @ pnl) * _change_in_slopes(pnl, probabilities)
    return weights


def _measure_weights(
    measure: str,
    tau: float,
    forecast: float,
    pnl: FloatArray,
    probabilities: FloatArray,
    tolerance: float,
) -> FloatArray:
    split = MEASURES[measure].split
    if split == "tail_mean":
        sign, share = as_lower_tail(tau)
        return _tail_weights(sign * pnl, probabilities, share, tolerance)
    if split == "expectile":
        sides = np.where(pnl < forecast, 1 - tau, tau)
        weights: FloatArray = probabilities * np.where(
            np.abs(pnl - forecast) <= tolerance, 0.5, sides
        )
        return weights / weights.sum()
    assert split == "regression"
    return _regression_weights(forecast, pnl, probabilities, tolerance)


def _tail_weights(
    pnl: FloatArray, probabilities: FloatArray, share: float, tolerance: float
) -> FloatArray:
    """Weigh the tail's scenarios by probability. Those tied at its boundary share the rest."""
    order = pnl.argsort()
    boundary = pnl[order[probabilities[order].cumsum().searchsorted(share * (1 - 1e-12))]]
    weights = np.where(pnl < boundary - tolerance, probabilities / share, 0.0)
    tied = np.abs(pnl - boundary) <= tolerance
    weights[tied] = (1 - weights.sum()) * probabilities[tied] / probabilities[tied].sum()
    return weights


def _regression_weights(
    forecast: float, pnl: FloatArray, probabilities: FloatArray, tolerance: float
) -> FloatArray:
    """Return the weights of a local-linear regression on the book's P&L, read at the forecast.

    A quantile's exact derivative rests on one scenario, and is mostly noise.
    """
    plan = Plan(("quantile",), np.array([0.05, 0.95]))
    job = Job(pnl[None], probabilities[None], Segments.whole(len(pnl)), plan)
    low, high = estimate(job, "numpy").values.ravel()
    effective_size = 1 / (probabilities @ probabilities)
    spread = np.hypot((high - low) / 2, forecast - (high + low) / 2)
    width = max(_KERNEL_WIDTH * spread * effective_size**-0.2, tolerance)

    distances = (pnl - forecast) / width
    kernel = probabilities * (np.exp(-0.5 * distances**2) + _LEAST_WEIGHT)
    kernel /= kernel.sum()
    # In units of the width, the forecast lies at a distance of 0.
    weights: FloatArray = kernel - (kernel @ distances) * _slope_weights(distances, kernel)
    return weights


def _change_in_slopes(pnl: FloatArray, probabilities: FloatArray) -> FloatArray:
    """Return weights for the change in an asset's slope on the book, from the window to lately."""
    ages = np.arange(len(pnl))[::-1]
    by_decay = [decay**ages + _LEAST_WEIGHT for decay in _RECENT_DECAYS]
    recent = np.mean([weights / weights.sum() for weights in by_decay], axis=0)
    return _slope_weights(pnl, recent) - _slope_weights(pnl, probabilities)


def _slope_weights(values: FloatArray, probabilities: FloatArray) -> FloatArray:
    """Return the weights by which a sum of any series is its regression slope on these values."""
    centred = values - probabilities @ values
    # Where one tied value has nearly all the weight, rounding leaves this mean far from 0.
    centred -= probabilities @ centred
    weights: FloatArray = probabilities * centred / (probabilities @ centred**2)
    return weights
