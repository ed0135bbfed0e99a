# %% [markdown]
# # Validating a model, year by year
#
# A desk holds the S&P 500, and reports a 97.5% VaR and ES from a Normal distribution with the
# last 250 days' standard deviation. The prices are those that the `arch` package ships.

# %%
from arch.data import sp500
from scipy import stats

import pandas_modile as pm

TAU = 0.025
pnl = 100 * sp500.load()["Adj Close"].pct_change().dropna().rename("P&L, %")
# The shift makes each row's figure one that was known the evening before.
sd = pnl.rolling(250).std().shift(1)
var = pm.population.quantile(stats.norm(), TAU) * sd
es = pm.population.expected_shortfall(stats.norm(), TAU) * sd

result = pnl.tail.validate(TAU, quantile=var, expected_shortfall=es)
print(result)

# %% [markdown]
# ## Each year's verdict
#
# The VaR's zone counts the breaches. The shortfall's also weighs how large they were.

# %%
yearly = result.summary(by="YE").rename(lambda end: end.year, level="period")
counts = yearly.xs("quantile", level="measure")[["n", "breaches", "expected_breaches", "zone"]]
sizes = yearly.xs("expected_shortfall", level="measure")[["shortfall_z", "shortfall_zone"]]
print(f"\n{counts.join(sizes).loc[2000:].round(2)}")

# %% [markdown]
# ## The worst exceptions

# %%
worst = result.exceptions.query("measure == 'quantile'").eval("multiple = outcome / forecast")
print(f"\n{worst.nlargest(5, 'multiple').round(3)}")

# %% [markdown]
# ## Would the adaptive model have done better?
#
# A negative difference favours it.

# %%
duel = pnl.tail.backtest(TAU, model={"adaptive": "adaptive", "desk": (var, es)})
print(f"\n{duel}\n")
print(duel.compare("adaptive", "desk", loss="shortfall").round(4).to_string())

# %%
crisis = pnl.loc["2007":"2008"].tail.validate(TAU, quantile=var, expected_shortfall=es)
crisis.plot(title="The desk's model in 2007 and 2008").figure.savefig("validation.png", dpi=110)
print("\nSaved validation.png")
