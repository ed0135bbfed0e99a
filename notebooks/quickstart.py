# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation,-kernelspec
# ---

# %% [markdown]
# # Quickstart
#
# Tail measures of daily S&P 500, NASDAQ and WTI crude returns, from the prices that the `arch`
# package ships. Run it as a script, or open it as a notebook.

# %%
import sys

import numpy as np
import pandas as pd
from arch.data import nasdaq, sp500, wti

import pandas_modile  # noqa: F401 - registers .tail

IN_NOTEBOOK = "ipykernel" in sys.modules


def show(result):
    """Draw a result as a table in a notebook, and print it in a terminal."""
    if IN_NOTEBOOK:
        from IPython.display import display

        display(result)
    else:
        print(result, end="\n\n")


# %%
prices = {
    "S&P 500": sp500.load()["Adj Close"],
    "NASDAQ": nasdaq.load()["Adj Close"],
    "WTI": wti.load()["DCOILWTICO"],
}
# WTI's holidays are NaN. Drop them first, or the next day's return would be lost too.
returns = {
    ticker: 100 * np.log(close.dropna()).diff().loc["1999-01-05":"2018"].rename_axis("date")
    for ticker, close in prices.items()
}
r = returns["S&P 500"]

# %% [markdown]
# ## The measures side by side
#
# All keep the data's sign. The modile is often nearest the centre: its τ is not a breach rate.

# %%
print("S&P 500 daily log returns in percent, 1999 to 2018\n")
show(r.tail.summary([0.05, 0.1, 0.25, 0.75, 0.9, 0.95]).round(2))

# %% [markdown]
# ## Through October 2008
#
# On one year of data the exact modile is noisy. The smoothed one is a steadier estimate of it.

# %%
autumn_2008 = (
    r.tail.rolling(250)
    .summary(0.1, measures=["modile", "smoothed_modile", "quantile", "expected_shortfall"])
    .loc["2008-09-08":"2008-11-14"]
    .resample("W-FRI")
    .last()
    .round(2)
)
print("The last 250 days at tau = 0.1, each Friday of autumn 2008\n")
show(autumn_2008)

# %% [markdown]
# ## Across tickers
#
# Grouped windows come back on the frame's own index, so `assign` just works.

# %%
long = pd.concat(returns, names=["ticker"]).rename("ret").reset_index().sort_values("date")
by_ticker = long.tail.groupby("ticker")["ret"]

print("Three tickers at tau = 0.1\n")
show(by_ticker.summary(0.1).round(2))

year_ends = (
    long.assign(modile=by_ticker.rolling(250).smoothed_modile(0.1))
    .pivot_table(values="modile", index=long["date"].dt.year, columns="ticker", aggfunc="last")
    .loc[2006:2010]
    .round(2)
)
print("Their 250-day smoothed modile at each year's end\n")
show(year_ends)

# %% [markdown]
# ## Where to put tomorrow's band of ±2%
#
# This is the modile's own job. At τ = 0.1, a miss below costs nine times as much as a miss above.

# %%
print("The centre and the ends of the next day's band\n")
show(r.tail.forecast(0.1, model="adaptive", band=2).round(2))

# %% [markdown]
# ## Tomorrow's VaR, and how such forecasts have done
#
# The adaptive model scales the last 1,000 returns to today's volatility. It needs no fitting.

# %%
print("For the next day: the 99% VaR is the quantile at 0.01\n")
show(r.tail.forecast([0.01, 0.025], model="adaptive").round(2))

result = r.rename("daily return, %").tail.backtest(0.01, model="adaptive")
show(result)

result.plot(title="S&P 500").figure.savefig("quickstart.png", dpi=110)
if not IN_NOTEBOOK:
    print("Saved quickstart.png")
