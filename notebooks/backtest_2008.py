# %% [markdown]
# # A 99% VaR through 2008, plain against filtered
#
# S&P 500 daily log returns in percent, from the prices that the `arch` package ships.

# %%
import numpy as np
import pandas as pd
from arch.data import sp500
from matplotlib import pyplot

import pandas_modile  # noqa: F401 - registers .tail

r = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna().rename("daily return, %")

# %% [markdown]
# ## From the VaR that fails to a better one
#
# The plain 250-day quantile is breached too often. The filter follows the crisis, and the Weibull
# position mends the count. On these years, breaches still come on consecutive days too often.

# %%
steps = {
    "plain": r.tail.backtest(0.01),
    "filtered": r.tail.backtest(0.01, volatility="ewma"),
    "filtered, weibull": r.tail.backtest(0.01, volatility="ewma", interpolation="weibull"),
}
columns = ["n", "breaches", "breach_rate", "calibration_p", "independence_p"]
var = pd.concat({name: step.summary().loc[["quantile"], columns] for name, step in steps.items()})
print("The quantile at tau = 0.01, 2000 to 2018\n")
print(var.droplevel("measure").round(4))

# %% [markdown]
# ## 2008 alone

# %%
years = pd.concat({name: step.summary(by="YE") for name, step in steps.items()})
year = years.xs((pd.Timestamp("2008-12-31"), "quantile"), level=["period", "measure"])
print("\n2008 alone\n")
print(year[["n", "breaches", "zone"]])

# %% [markdown]
# ## Is the filtered forecast better?
#
# `against=` scores any forecast on the same days. A negative difference favours the first.

# %%
plain = steps["plain"].forecasts["quantile"]
duel = r.tail.backtest(0.01, volatility="ewma", interpolation="weibull", against={"plain": plain})
print("\nFiltered less plain, in quantile loss\n")
print(duel.compare("quantile", "plain").round(4).to_string())

# %% [markdown]
# ## All four measures at τ = 0.05

# %%
figure, axes = pyplot.subplots(2, figsize=(10, 8), sharex=True, sharey=True, layout="constrained")
for ax, volatility in zip(axes, [None, "ewma"], strict=True):
    r.loc["2006-06":"2009"].tail.backtest(0.05, volatility=volatility).plot(ax=ax)
    ax.set_title("S&P 500, filtered" if volatility else "S&P 500, plain")
figure.savefig("backtest_2008.png", dpi=110)
print("\nSaved backtest_2008.png")
