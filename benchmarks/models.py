"""The four models beside arch's GARCH, on 20 stocks and on three markets. It takes some minutes."""

import os
import time
import warnings

os.environ["NUMBA_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd
from arch import arch_model
from arch.data import nasdaq, sp500, wti
from report import publish
from skfolio.datasets import load_sp500_dataset
from timing import duration, machine

import pandas_modile as pm

LEVELS = (0.01, 0.025)
OURS = {
    "`historical`": "historical",
    '`historical`, `"weibull"`': {"model": "historical", "interpolation": "weibull"},
    **{f"`{name}`": name for name in ("age_weighted", "ewma", "adaptive")},
}
GARCHES = {
    "GARCH, Normal": {"dist": "normal"},
    "GJR-GARCH, skewed t": {"o": 1, "dist": "skewt"},
}
YEARS_BEFORE_FIRST_FIT = 4
# With a larger share of unchanged prices in a year, a skewed t collapses onto zero.
MOST_UNCHANGED = 0.25
# A shortfall is the mean of the quantiles at these shares of its level.
SHARES = (np.arange(2000) + 0.5) / 2000


def after_stale_years(r):
    is_stale = (r == 0).groupby(r.index.year).transform("mean") > MOST_UNCHANGED
    return r[r.index > r.index[is_stale].max()] if is_stale.any() else r


def garch_forecasts(r, options):
    """Forecast each year from a fit to all the years before it. Also count the failed fits.

    As a careful user would, keep last year's parameters if they fit better than the new ones.
    """
    model, years, failures = arch_model(r, mean="Zero", rescale=False, **options), [], 0
    fit = None
    for year in r.index.year.unique()[YEARS_BEFORE_FIRST_FIT:]:
        first, stop = r.index.year.searchsorted([year, year + 1])
        kept = None if fit is None else model.fix(fit.params, last_obs=first)
        fit = model.fit(last_obs=first, disp="off", show_warning=False)
        if kept and (fit.convergence_flag or fit.loglikelihood < kept.loglikelihood):
            fit, failures = kept, failures + 1
        # arch labels a forecast with the day on which it was made.
        sigma = np.sqrt(fit.forecast(start=first - 1).variance["h.1"].to_numpy()[: stop - first])
        shape = fit.params.to_numpy()[len(fit.params) - model.distribution.num_params :]
        columns = {}
        for tau in LEVELS:
            columns[tau, "var"] = sigma * model.distribution.ppf(tau, shape)
            columns[tau, "es"] = sigma * model.distribution.ppf(tau * SHARES, shape).mean()
        years.append(pd.DataFrame(columns, r.index[first:stop]))
    return pd.concat(years), failures


def compare(returns, name, shown=LEVELS):
    seconds, fitted, failures = {}, {}, 0
    for label, model in OURS.items():
        returns.tail.backtest(LEVELS, model={label: model})  # The first call may compile.
        start = time.process_time()
        returns.tail.backtest(LEVELS, model={label: model})
        seconds[label] = time.process_time() - start
    for label, options in GARCHES.items():
        start = time.process_time()
        each = {
            asset: garch_forecasts(after_stale_years(r.dropna()), options)
            for asset, r in returns.items()
        }
        seconds[label] = time.process_time() - start
        fitted[label] = pd.concat({asset: each[asset][0] for asset in each}, axis=1, sort=True)
        failures += sum(count for _, count in each.values())

    rows = []
    for tau in shown:
        theirs = {
            label: tuple(table.xs((tau, part), axis=1, level=[1, 2]) for part in ("var", "es"))
            for label, table in fitted.items()
        }
        result = returns.tail.backtest(tau, model=OURS | theirs)
        losses = result.summary()["shortfall_loss"].groupby("model").mean()
        for card in result.scorecard().itertuples():
            rows.append(
                {
                    "τ": tau,
                    "Model": card.Index,
                    "Breach rate": f"{card.breach_rate:.2%}",
                    "Kupiec": card.calibration,
                    "Conditional coverage": card.conditional_coverage,
                    "Dynamic quantile": card.dynamic_quantile,
                    "Shortfall": card.shortfall,
                    "Quantile loss": f"{card.relative_loss:.3f}",
                    "Shortfall loss": f"{losses[card.Index] - losses['`historical`']:.3f}",
                    "Time": duration(seconds[card.Index]),
                }
            )
    days = result.breaches.dropna(how="all").index
    caption = (
        f"{returns.shape[1]} series, scored from {days[0].year} to {days[-1].year}. GARCH fits "
        f"that failed, so that the year before's was kept: {failures}."
    )
    publish("models.md", name, rows, f"{caption} {machine('numba', 'arch')}")


def percent_returns(closes):
    return 100 * closes.dropna().pct_change().dropna()


def main():
    # The EWMA filter warns of one stock's crash, which is real.
    warnings.filterwarnings("ignore", "the value of", pm.TailWarning)
    compare(percent_returns(load_sp500_dataset()), "stocks")
    closes = sp500.load()["Adj Close"], nasdaq.load()["Adj Close"], wti.load()["DCOILWTICO"]
    markets = pd.concat(
        map(percent_returns, closes), axis=1, keys=["S&P", "NASDAQ", "WTI"], sort=True
    )
    compare(markets, "markets", shown=[0.01])


if __name__ == "__main__":
    main()
