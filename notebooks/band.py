# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation,-kernelspec
# ---

# %% [markdown]
# # Placing a band of fixed width
#
# A pair of limits is 4 points apart, and a fall through the lower one costs nine times as much as a
# rise through the upper one. So the half-width is 2, and tau is 1 / (1 + 9). Where should they go?

# %%
import sys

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
closes = {"S&P 500": sp500.load()["Adj Close"], "NASDAQ": nasdaq.load()["Adj Close"]}
closes["WTI"] = wti.load()["DCOILWTICO"]["1999":"2018"]
wide = pd.DataFrame({name: 100 * close.dropna().pct_change() for name, close in closes.items()})
r = wide["S&P 500"].dropna().rename("daily return, %")

print("Tomorrow's band for the S&P 500\n")
show(r.tail.forecast(0.1, model="adaptive", band=2).round(2))

# %% [markdown]
# ## How have such bands done?
#
# The same band is also centred on the quantile and on the expectile.

# %%
measures = ["smoothed_modile", "quantile", "expectile"]
result = r.tail.backtest(0.1, model="adaptive", band=2, measures=measures)
show(result)
result.plot().figure.savefig("band.png", dpi=110)

# %% [markdown]
# ## A weekly band for each ticker
#
# Each has a half-width of its own, for the sum of five days. Here a miss below costs four times as
# much as one above. Twenty years have only a thousand weeks, and wider bands or a smaller tau would
# leave too few misses to test.

# %%
weekly = {"band": {"S&P 500": 4, "NASDAQ": 5, "WTI": 8}, "horizon": 5, "model": "adaptive"}
print("Next week's bands\n")
show(wide.tail.forecast(0.2, **weekly).round(2))
tickers = wide.tail.backtest(0.2, **weekly)
show(tickers)
tickers.plot()[0].figure.savefig("band_tickers.png", dpi=110)
if not IN_NOTEBOOK:
    print("Saved band.png and band_tickers.png")
