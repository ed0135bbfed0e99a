# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation,-kernelspec
# ---

# %% [markdown]
# # Validating a model, year by year
#
# A desk holds the S&P 500, and reports a 97.5% VaR and ES from a Normal distribution with the
# last 250 days' standard deviation. The prices are those that the `arch` package ships.

# %%
import sys

from arch.data import sp500
from scipy import stats

import pandas_modile as pm

IN_NOTEBOOK = "ipykernel" in sys.modules


def show(result):
    """Draw a result as a table in a notebook, and print it in a terminal."""
    if IN_NOTEBOOK:
        from IPython.display import display

        display(result)
    else:
        print(result, end="\n\n")


# %%
TAU = 0.025
pnl = 100 * sp500.load()["Adj Close"].pct_change().dropna().rename("P&L, %")
# The shift makes each row's figure one that was known the evening before.
sd = pnl.rolling(250).std().shift(1)
var = pm.population.quantile(stats.norm(), TAU) * sd
es = pm.population.expected_shortfall(stats.norm(), TAU) * sd

result = pnl.tail.validate(TAU, quantile=var, expected_shortfall=es)
show(result)

# %% [markdown]
# ## Each year's verdict
#
# The VaR's zone counts the breaches. The shortfall's also weighs how large they were.

# %%
yearly = result.summary(by="YE").rename(lambda end: end.year, level="period")
counts = yearly.xs("quantile", level="measure")[["n", "breaches", "expected_breaches", "zone"]]
sizes = yearly.xs("expected_shortfall", level="measure")[["shortfall_z", "shortfall_zone"]]
show(counts.join(sizes).loc[2000:].round(2))

# %% [markdown]
# ## The worst exceptions

# %%
worst = result.exceptions.query("measure == 'quantile'").eval("multiple = outcome / forecast")
show(worst.nlargest(5, "multiple").round(3))

# %% [markdown]
# ## Would the adaptive model have done better?
#
# A negative difference favours it.

# %%
duel = pnl.tail.backtest(TAU, model={"adaptive": "adaptive", "desk": (var, es)})
show(duel)
difference = duel.compare("adaptive", "desk", loss="shortfall").round(4)
show(difference.to_frame("adaptive less desk") if IN_NOTEBOOK else difference.to_string())

# %%
crisis = pnl.loc["2007":"2008"].tail.validate(TAU, quantile=var, expected_shortfall=es)
crisis.plot(title="The desk's model in 2007 and 2008").figure.savefig("validation.png", dpi=110)
if not IN_NOTEBOOK:
    print("Saved validation.png")
