# %% [markdown]
# # A morning risk report
#
# A book of 20 large US stocks, on the evening of the last day in the prices that skfolio ships.
# The positions are made up. skfolio is large, so it is in none of the usual extras:
#
#     pip install ".[plot]" skfolio && python notebooks/risk_report.py

# %%
from pathlib import Path

import pandas as pd
from skfolio.datasets import load_sp500_dataset

import pandas_modile  # noqa: F401 - registers .tail

returns = load_sp500_dataset().pct_change().iloc[1:]
thousands_by_sector = {
    "Technology": {"AAPL": 1500, "MSFT": 1200, "AMD": 400},
    "Financials": {"JPM": 900, "BAC": -500},
    "Energy": {"XOM": 800, "CVX": -400, "RRC": 200},
    "Health": {"JNJ": 700, "LLY": 600, "MRK": 400, "PFE": -300, "UNH": 600},
    "Staples": {"KO": 500, "PEP": -300, "PG": 500, "WMT": 400},
    "Retail": {"HD": 500, "BBY": -200},
    "Industrials": {"GE": 300},
}
holdings = pd.DataFrame(
    [
        (ticker, sector, 1000.0 * amount)
        for sector, amounts in thousands_by_sector.items()
        for ticker, amount in amounts.items()
    ],
    columns=["ticker", "sector", "position"],
).set_index("ticker")
book = returns.tail.portfolio(holdings["position"])

tables = {}
FORMATS = {
    "float_format": "{:,.0f}".format,
    "formatters": {"share": "{:.1%}".format, "marginal": "{:.4f}".format},
}


def report(title, table):
    """Print a table, and keep it for the HTML page."""
    tables[title] = table.rename(index=str)  # so that a level of 0.01 is not written as money
    print(f"\n{title}\n\n{tables[title].to_string(**FORMATS)}")


# %% [markdown]
# ## Tomorrow's VaR and shortfall
#
# The 99% VaR is the quantile at 0.01, and the 97.5% ES is the shortfall at 0.025. Both are in
# dollars, and a loss is negative.

# %%
report(f"The book after {returns.index[-1]:%Y-%m-%d}", book.forecast([0.01, 0.025]))

# %% [markdown]
# ## Who drives it
#
# The contributions add up to the book's shortfall. A short position's is usually positive.

# %%
report("The 97.5% ES by sector", book.contributions(0.025, by=holdings["sector"]))
report("The 97.5% ES by name", book.contributions(0.025).sort_values("contribution"))
book.plot(0.025).figure.savefig("risk_report.png", dpi=110)

# %% [markdown]
# ## What a trade would change
#
# `marginal` is only a guide, since a trade also moves the book's own volatility. So forecast the
# new book.

# %%
trade = pd.Series({"AAPL": -500_000, "KO": 500_000})
traded = returns.tail.portfolio(book.positions.add(trade, fill_value=0))
before_and_after = pd.concat({"now": book.forecast(0.025), "after": traded.forecast(0.025)})
report("Moving 500,000 from AAPL to KO", before_and_after)

# %% [markdown]
# ## The worst year
#
# The stressed shortfall is that of the worst 250 days that today's positions would have had.

# %%
yearly = book.scenarios.tail.rolling(250).expected_shortfall(0.025)
worst = pd.DataFrame({"expected_shortfall": yearly.min()}, [f"to {yearly.idxmin():%Y-%m-%d}"])
report("The 97.5% ES of the worst year", worst)

# %% [markdown]
# ## A stock that listed late
#
# Suppose that AMD had listed only in 2022. The book would have no scenario before then, and its
# forecast would warn of that. A similar stock stands in for it, scaled to the same volatility.

# %%
listed = returns.assign(AMD=returns.loc["2022":, "AMD"])
scale = listed["AMD"].std() / listed.loc["2022":, "MSFT"].std()
filled = listed.fillna({"AMD": scale * listed["MSFT"]}).tail.portfolio(book.positions)
both = pd.concat({"its own returns": book.forecast(0.025), "filled": filled.forecast(0.025)})
report("With AMD's history filled from MSFT", both)

# %% [markdown]
# ## How such forecasts have done

# %%
result = book.backtest(0.01)
print(f"\n{result}")
by_year = result.summary(by="YE").xs("quantile", level="measure").tail(5)
by_year = by_year.rename(lambda end: end.year)[["n", "breaches", "mean_forecast", "zone"]]
report("The 99% VaR in the last five years", by_year)

# %% [markdown]
# ## The page

# %%
sections = [f"<h2>{title}</h2>\n{table.to_html(**FORMATS)}" for title, table in tables.items()]
page = "\n".join(["<!doctype html>", "<meta charset='utf-8'>", "<h1>Risk report</h1>", *sections])
Path("risk_report.html").write_text(page, encoding="utf-8")
print("\nSaved risk_report.html and risk_report.png")
