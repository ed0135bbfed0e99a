"""``forecast``: the next row's measures for each series and model, checked and labelled."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..cautions import history, results
from ..cautions.naming import Subject
from ..cautions.user_series import warn_of_user_limits
from ..estimators import options
from ..estimators.measures import MODILES
from ..estimators.plan import FIXED, Estimates
from ..estimators.weights import effective_sizes
from ..tables.labels import cross
from .checks import check_returns, user_volatilities
from .forecasts import ModelForecasts, forecast_next
from .inputs import VAR_AND_ES, ForecastInputs
from .models import UserForecasts

_BAND_COLUMNS = ("lower", "upper", "below", "above")


def forecast(inputs: ForecastInputs, next_volatility: Any, edge: str) -> pd.DataFrame:
    if inputs.target.band and inputs.target.band.by_row:
        raise ValueError(
            "band has a width for each row, but none for the next row, which is what forecast "
            "needs. Give the next row's half-width: a number, or a dict by column or group."
        )
    _check_next_volatility(inputs, next_volatility)
    table = forecast_table(inputs, edge)
    history.warn_of_stale_series(inputs.table, inputs.history.clock)
    return table


def forecast_table(inputs: ForecastInputs, edge: str) -> pd.DataFrame:
    """Return a row for each group, column, model and level, and a column for each measure."""
    _refuse_user_forecasts(inputs)
    models = inputs.our_models
    first_model = next(iter(models.values()))
    measures = options.read_measures(first_model.measures, "forecast")
    plan = first_model.plan(measures, inputs.target.levels)
    checks_edge = options.read_edge(edge) == "warn" and bool(plan.modile_positions)
    has_band = inputs.target.band is not None
    # A band is "pinned" if it rests on the other end of the data, which gets the same warning.
    for_warning = ("loss", "pinned") if checks_edge and not has_band else ()
    forecasts = {
        label: forecast_next(inputs.history, model, inputs.target, (*measures, *for_warning))
        for label, model in models.items()
    }
    _check_data(inputs, forecasts, measures[0])

    def joined(name: str) -> Any:
        return _by_series(inputs, [each.values[name] for each in forecasts.values()], np.nan)

    columns = (*measures, *_BAND_COLUMNS) if has_band else measures
    at_edge = _by_series(inputs, [each.at_edge for each in forecasts.values()], False)
    estimates = Estimates(np.stack([joined(name) for name in columns], axis=2), at_edge)

    def describe_edges() -> str:
        if has_band:
            return results.describe_narrow_bands(estimates, plan, _subject(inputs))
        remedy = _edge_remedy(inputs, results.any_holds_most(plan, joined("loss"), at_edge))
        is_pinned = joined("pinned") > 0
        return results.describe_edges(estimates, plan, _subject(inputs), remedy, is_pinned)

    if modiles := estimates.modiles(plan):
        if measures[0] in MODILES:
            # The columns about the band of the first measure go with it.
            modiles += [estimates.values[:, :, at] for at in range(len(measures), len(columns))]
        results.act_on_edges(edge, modiles, at_edge, describe_edges)

    groups = inputs.table.groups
    labels = pd.Index(list(models), name="model", tupleize_cols=False)
    index = cross(
        groups.labels if groups else None,
        inputs.table.columns,
        labels if inputs.has_model_level else None,
        inputs.target.labels,
    )
    rows = np.moveaxis(estimates.values, -1, 0).reshape(-1, len(columns))
    return pd.DataFrame(rows, index, columns)


def _edge_remedy(inputs: ForecastInputs, holds_most: bool) -> str:
    fixed = [model for model in inputs.our_models.values() if model.bandwidth.rule == FIXED]
    remedy = results.edge_remedy(may_be_too_narrow=bool(fixed) and not holds_most)
    if any(model.volatility.is_filter or inputs.target.horizon > 1 for model in fixed):
        return (
            "A number as bandwidth counts volatilities under a filter, and grows with the horizon. "
            f"For a half-width in the outcome's units, give it as band=. Otherwise: {remedy}"
        )
    return remedy


def _by_series(inputs: ForecastInputs, arrays: list[Any], missing: object) -> Any:
    """Join each model's array of (level, column, group) as (column and model, level, group).

    The groups come out in the order of their labels, with those that have no rows among them.
    """
    stacked = np.stack(arrays).transpose(2, 0, 1, 3)
    columns, models, levels, filled_groups = stacked.shape
    stacked = stacked.reshape(columns * models, levels, filled_groups)
    groups = inputs.table.groups
    joined = np.full((columns * models, levels, len(groups.labels) if groups else 1), missing)
    joined[..., groups.holding(inputs.history.starts) if groups else slice(filled_groups)] = stacked
    return joined


def _subject(inputs: ForecastInputs) -> Subject:
    labels, groups = list(inputs.models), inputs.table.groups

    def describe(position: int) -> str:
        column, model = divmod(position, len(labels))
        name = inputs.table.describe(column)
        return f"{name} under model {labels[model]!r}" if inputs.has_model_level else name

    return Subject(describe, "groups" if groups else None, groups)


def _check_data(
    inputs: ForecastInputs, forecasts: dict[Hashable, ModelForecasts], measure: str
) -> None:
    table = inputs.table
    pairs = [(model, forecasts[label]) for label, model in inputs.our_models.items()]
    for model, each in sorted(pairs, key=lambda pair: -pair[0].history_needed):
        if (missing := np.isnan(each.values[measure][0])).any():
            history.warn_of_short_histories(table, missing, model.min_count, model.history_needed)
            break
    if inputs.target.band is None:
        _check_window_sizes(inputs, forecasts)
    tau, horizon = inputs.target.levels[0], inputs.target.horizon
    warn_of_user_limits(table, {}, user_volatilities(inputs), tau, horizon)
    check_returns(inputs, forecasts, judged_rows=None)


def _check_window_sizes(inputs: ForecastInputs, forecasts: dict[Hashable, ModelForecasts]) -> None:
    """Warn for the first model whose VaR or ES is at a level that its window cannot show."""
    shares = inputs.target.breach_rates
    for label, model in inputs.our_models.items():
        found = forecasts[label]
        if not (measures := [name for name in model.measures if name in VAR_AND_ES]):
            continue
        assert found.window_counts is not None
        used, available = found.window_counts
        is_short = history.is_beyond_window(effective_sizes(used, model.halflife), shares.min())
        is_short &= ~np.isnan(found.values[measures[0]][0])
        if not is_short.any():
            continue
        names = inputs.table.name_series(inputs.table.flagged_series(is_short))
        shortest = used[is_short].argmin()
        history.warn_of_level_beyond_window(
            f"{names} under model {label!r}" if inputs.has_model_level else names,
            inputs.target.levels[shares.argmin()],
            used=used[is_short][shortest],
            available=available[is_short][shortest],
            halflife=model.halflife,
        )
        return


def _refuse_user_forecasts(inputs: ForecastInputs) -> None:
    for label, model in inputs.models.items():
        if isinstance(model, UserForecasts):
            raise ValueError(
                f"model[{label!r}] holds your own forecasts, which only backtest can take. Leave "
                "it out here, or give a model's name or a dict of settings."
            )


def _check_next_volatility(inputs: ForecastInputs, next_volatility: Any) -> None:
    supplied = list(user_volatilities(inputs).values())
    if supplied and next_volatility is None:
        raise ValueError(
            "a Series as volatility has no value for the next row. Give that as next_volatility=, "
            "or use volatility='ewma' or model='adaptive', which find their own."
        )
    if next_volatility is not None and not supplied:
        raise ValueError(
            "next_volatility has no effect here: it completes a Series of your own volatilities. "
            "Give that Series as volatility=, or leave next_volatility out."
        )
    if not all(np.array_equal(each, supplied[0], equal_nan=True) for each in supplied):
        raise ValueError(
            "these models have different Series as volatility, and next_volatility can complete "
            "only one. Make a call for each of them."
        )
