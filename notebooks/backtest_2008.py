# %% [markdown]
# # A 99% VaR through 2008, under four models
#
# S&P 500 daily log returns in percent, from the prices that the `arch` package ships.

# %%
import numpy as np
from arch.data import sp500

import pandas_modile  # noqa: F401 - registers .tail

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
print(league.summary()[columns].droplevel("measure").round(4).to_string())

# %% [markdown]
# ## 2008 alone

# %%
print("\n2008 alone\n")
print(league.summary(by="YE").loc["2008-12-31"][["n", "breaches", "zone"]])

# %% [markdown]
# ## Is the adaptive forecast better by more than chance?
#
# A negative difference favours the first model.

# %%
print("\nAdaptive less historical, in quantile loss\n")
print(league.compare("adaptive", "historical").round(4).to_string())

# %%
axes = r.loc["2006":"2009"].tail.backtest(0.01, model=["historical", "adaptive"]).plot()
axes[0].figure.savefig("backtest_2008.png", dpi=110)
print("\nSaved backtest_2008.png")
