# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation,-kernelspec
# ---

# %% [markdown]
# # A 99% VaR through 2008, under four models
#
# S&P 500 daily log returns in percent, from the prices that the `arch` package ships.

# %%
import sys

import numpy as np
import pandas as pd
from arch.data import sp500

import pandas_modile  # noqa: F401 - registers .tail

IN_NOTEBOOK = "ipykernel" in sys.modules


def show(result):
    """Draw a result as a table in a notebook, and print it in a terminal."""
    if IN_NOTEBOOK:
        from IPython.display import display

        display(pd.DataFrame(result))
    else:
        print(result.to_string(), end="\n\n")


# %%
r = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna().rename("daily return, %")

# %% [markdown]
# ## Twenty years
#
# The plain 250-day quantile, `historical`, is breached too often. The other models mend the count,
# and the adaptive one has the least loss. Even so, its breaches fail the dynamic quantile test.

# %%
models = ["historical", "age_weighted", "ewma", "adaptive"]
league = r.tail.backtest(0.01, model=models, measures="quantile")
columns = ["breaches", "expected_breaches", "quantile_loss", "calibration_p", "dynamic_quantile_p"]
print("The quantile at tau = 0.01, 2000 to 2018\n")
show(league.summary()[columns].droplevel("measure").round(4))

# %% [markdown]
# ## 2008 alone

# %%
print("2008 alone\n")
show(league.summary(by="YE").loc["2008-12-31"][["n", "breaches", "zone"]])

# %% [markdown]
# ## Is the adaptive forecast better by more than chance?
#
# A negative difference favours the first model.

# %%
print("Adaptive less historical, in quantile loss\n")
show(league.compare("adaptive", "historical").round(4).rename("adaptive less historical"))

# %%
axes = r.loc["2006":"2009"].tail.backtest(0.01, model=["historical", "adaptive"]).plot()
axes[0].figure.savefig("backtest_2008.png", dpi=110)
if not IN_NOTEBOOK:
    print("Saved backtest_2008.png")
