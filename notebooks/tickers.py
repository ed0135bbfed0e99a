# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation,-kernelspec
# ---

# %% [markdown]
# # Comparing tickers
#
# One long frame of S&P 500, NASDAQ and WTI crude returns, from the prices that `arch` ships.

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
long = (
    pd.concat(
        [sp500.load()["Adj Close"], nasdaq.load()["Adj Close"], wti.load()["DCOILWTICO"]],
        keys=["S&P 500", "NASDAQ", "WTI"],
        names=["ticker", "date"],
    )
    .dropna()  # WTI's holidays
    .pipe(lambda close: 100 * np.log(close).groupby("ticker").diff())
    .reset_index(name="return, %")
    .query("'1999' <= date < '2019'")
)
by_ticker = long.tail.groupby("ticker")["return, %"]

# %% [markdown]
# ## Where does each tail begin, and how sure is that?
#
# The intervals allow for volatility that clusters.

# %%
print("Measures at tau = 0.1, with 95% intervals\n")
show(by_ticker.interval(0.1).round(2))

# %% [markdown]
# The plot shows the other levels too. WTI has the widest tails, and far out in each tail the modile
# is nearer the centre than the quantile is.

# %%
by_ticker.plot()[0].figure.savefig("tickers_levels.png", dpi=110)

# %% [markdown]
# ## One backtest for all of them

# %%
measures = ["modile", "quantile", "expected_shortfall"]
result = by_ticker.backtest(0.05, on="date", model="adaptive", measures=measures)
show(result)

# %% [markdown]
# The plot shows the days behind those verdicts. The red squares are the breaches of the VaR.

# %%
result.plot()[0].figure.savefig("tickers_backtest.png", dpi=110)

# %% [markdown]
# ## Each loss favours its own measure
#
# So the ranking depends on the loss, and no loss settles it. Choose the loss that is your cost.

# %%
print("Modile less quantile; a negative difference favours the modile\n")
show(
    pd.concat(
        {loss: result.compare("modile", "quantile", loss=loss) for loss in ("modile", "quantile")},
        names=["loss"],
    ).round(4)
)
if not IN_NOTEBOOK:
    print("Saved tickers_levels.png and tickers_backtest.png")
