# %% [markdown]
# # A morning risk report
#
# This notebook needs skfolio for its prices. That is large, so it is in none of the usual extras:
#
#     pip install ".[plot]" skfolio && python notebooks/risk_report.py
#
# It reports on a book of 20 large US stocks, on the evening of the last day in those prices, and
# saves one HTML page. The trades are made up. `docs/portfolios.md` explains each step.

# %%
import base64
import io
from html import escape
from pathlib import Path

import pandas as pd
from skfolio.datasets import load_sp500_dataset

import pandas_modile  # noqa: F401 - registers .tail

prices = load_sp500_dataset()  # They are adjusted for splits and dividends.
tickers_by_sector = {
    "Technology": ["AAPL", "MSFT", "AMD"],
    "Financials": ["JPM", "BAC"],
    "Oil & gas": ["XOM", "CVX", "RRC"],
    "Health": ["JNJ", "LLY", "MRK", "PFE", "UNH"],
    "Staples": ["KO", "PEP", "PG", "WMT"],
    "Retail": ["HD", "BBY"],
    "Industrials": ["GE"],
}
sectors = pd.Series(
    {ticker: sector for sector, tickers in tickers_by_sector.items() for ticker in tickers}
)
opening = {
    "AAPL": 12_000, "MSFT": 5_000, "AMD": 6_000, "JPM": 7_000, "BAC": -15_000, "XOM": 7_500,
    "CVX": -2_500, "RRC": 8_000, "JNJ": 4_000, "LLY": 1_500, "MRK": 3_500, "PFE": -6_000,
    "UNH": 1_200, "KO": 8_000, "PEP": -1_500, "PG": 3_500, "WMT": 3_000, "HD": 1_500,
    "BBY": -2_500, "GE": 4_500,
}  # fmt: skip
blotter = pd.DataFrame(
    [
        *(("2017-12-29", ticker, quantity) for ticker, quantity in opening.items()),
        ("2020-04-06", "MSFT", 1_000),
        ("2022-03-07", "XOM", 4_000),
        ("2022-08-15", "AMD", -3_000),
        ("2022-12-28", "AAPL", 2_000),
        ("2022-12-28", "AAPL", 1_000),
        ("2022-12-28", "KO", -4_000),
    ],
    columns=["date", "ticker", "quantity"],
)
blotter["date"] = pd.to_datetime(blotter["date"])

# %% [markdown]
# ## From the blotter to the book

# %%
trades = blotter.pivot_table(index="date", columns="ticker", values="quantity", aggfunc="sum")
shares = trades.fillna(0).cumsum()
book = prices.tail.portfolio(shares=shares)
today = prices.index[-1]
yesterday = f"{prices.index[-2]:%Y-%m-%d}"  # As text, it means the whole day.

sections = []
FORMATS = {
    "float_format": "{:,.0f}".format,
    "formatters": {
        "share": "{:.1%}".format,
        "move": "{:+.1%}".format,
        "volatilities": "{:+.1f}".format,
    },
}


def heading(title):
    sections.append(f"<h2>{escape(title)}</h2>")


def remark(text):
    print(f"\n{text}")
    sections.append(f"<p>{escape(text)}</p>")


def report(title, table):
    """Print a table, and keep it for the page. pandas escapes its labels."""
    # As text, a year is not written as money, nor a date with its midnight.
    table = table.rename(index=lambda label: str(label).removesuffix(" 00:00:00"))
    table = table.rename_axis(index=[None] * table.index.nlevels, columns=None)
    print(f"\n{title}\n\n{table.to_string(**FORMATS)}")
    sections.append(f"<h3>{escape(title)}</h3>\n{table.to_html(border=0, **FORMATS)}")


def picture(ax):
    """Keep a plot within the page, so that the page is one file."""
    image = io.BytesIO()
    ax.figure.savefig(image, format="png", dpi=100, bbox_inches="tight")
    data = base64.b64encode(image.getvalue()).decode()
    sections.append(
        f'<p><img alt="{escape(ax.get_title())}" src="data:image/png;base64,{data}"></p>'
    )


# %% [markdown]
# ## The headline
#
# The 99% VaR is the quantile at 0.01, and the 97.5% ES is the shortfall at 0.025. Each stands
# beside the verdict on its own past forecasts.

# %%
FIGURES = {"99% VaR": (0.01, "quantile"), "97.5% ES": (0.025, "expected_shortfall")}
FAULTS = {
    "too_short": "too short to tell",
    "too_many": "too many breaches",
    "too_few": "too few breaches",
    "cluster": "breaches cluster",
    "foreseeable": "breaches were foreseeable",
    "larger_losses": "losses were larger",
}
ahead, earlier = (each.forecast([0.01, 0.025]).stack() for each in (book, book.asof(yesterday)))
result = book.backtest([0.01, 0.025])
verdicts, summary = result.verdicts().rename(columns=FAULTS), result.summary()
headline = pd.DataFrame(
    {
        "today": ahead,
        "yesterday": earlier,
        "change": ahead - earlier,
        "backtest": verdicts.apply(lambda row: ", ".join(row.index[row]), axis=1),
        "Basel zone": summary["zone"].where(summary["zone"].notna(), summary["shortfall_zone"]),
    }
)
pnl, limit = book.pnl.iloc[-1], earlier[FIGURES["99% VaR"]]
remark(f"The day's P&L was {pnl:+,.0f}, {'beyond' if pnl < limit else 'within'} yesterday's VaR.")
report("Risk for the next day", headline.loc[list(FIGURES.values())].set_axis(list(FIGURES)))
remark(
    f"Amounts are in dollars, and a loss is negative, so a negative change is more risk. The "
    f"backtest covers {summary['n'].max():,} days, and the zone the last 250."
)

# %% [markdown]
# ## Data to check
#
# An old price counts as no move, and a very large move may be a wrong price.

# %%
heading("Data to check")
held = prices[book.positions.index[book.positions != 0]]
last_days = held.apply(pd.Series.last_valid_index)
old = [f"{name} ({day:%Y-%m-%d})" for name, day in last_days[last_days < today].items()]
remark(f"Old prices: {', '.join(old)}." if old else "Every holding has today's price.")
moves = held.ffill().pct_change()
volatilities = (moves**2).ewm(alpha=0.06).mean().shift() ** 0.5
day = pd.DataFrame({"move": moves.iloc[-1], "volatilities": (moves / volatilities).iloc[-1]})
report("The day's largest moves", day.loc[day["volatilities"].abs().nlargest(3).index])

# %% [markdown]
# ## What changed since yesterday
#
# Yesterday's shares at today's prices show what the market did. The rest is due to the trades,
# which also move the contributions of names that were not traded.

# %%
heading("Who drives the risk")
untraded = prices.tail.portfolio(shares=shares.loc[:yesterday])
before, drifted, now = (
    each.contributions(0.025)["contribution"] for each in (book.asof(yesterday), untraded, book)
)
change = pd.DataFrame(
    {"yesterday": before, "market": drifted - before, "trades": now - drifted, "today": now}
)
largest = (now - before).abs().nlargest(5).index
rest = change.drop(largest).sum().to_frame("the others").T
whole = change.sum().to_frame("the book").T
report("The 97.5% ES since yesterday", pd.concat([change.loc[largest], rest, whole]))

# %% [markdown]
# ## Who drives it
#
# The contributions add up to the book's shortfall. A short position's is usually positive.

# %%
by_sector = book.contributions(0.025, by=sectors).sort_values("contribution")
report("The 97.5% ES by sector", by_sector[["position", "contribution", "share"]])
picture(book.plot(0.025))
remark("A standalone figure follows its own volatility, so a contribution can exceed it.")

# %% [markdown]
# ## Each sector over the last year

# %%
month_ends = prices.index.to_series().resample("ME").last().iloc[-12:]
by_month = pd.DataFrame(
    {end: book.asof(end).contributions(0.025, by=sectors)["contribution"] for end in month_ends}
).T
ax = by_month.rename(lambda end: f"{end:%b %y}").plot.bar(stacked=True, rot=0, figsize=(9, 4))
ax.set(title="Each sector's contribution to the 97.5% ES", ylabel="dollars")
ax.yaxis.set_major_formatter("{x:,.0f}")
ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
picture(ax)

# %% [markdown]
# ## The worst days, and which names caused them

# %%
heading("Stresses")
worst_days = book.scenarios.nsmallest(5)
by_name = (prices.ffill().pct_change() * book.positions).loc[worst_days.index]
causes = [
    ", ".join(f"{name} {loss:,.0f}" for name, loss in day.nsmallest(3).items())
    for _, day in by_name.iterrows()
]
report(
    "The worst days for today's book", pd.DataFrame({"P&L": worst_days, "largest losses": causes})
)

# %% [markdown]
# ## Past crises, and a shock of your own
#
# A crisis is replayed as held, so each return is compounded. A sum of `scenarios` would reset the
# amounts every day, and is another number.

# %%
closes = prices.ffill()
shock = sectors.map({"Technology": -0.2, "Oil & gas": 0.1}).fillna(0)
moves = {
    "Lehman, 2008-09-12 to 2009-03-09": closes.loc["2009-03-09"] / closes.loc["2008-09-12"] - 1,
    "Covid, 2020-02-19 to 2020-03-23": closes.loc["2020-03-23"] / closes.loc["2020-02-19"] - 1,
    "Technology -20%, oil & gas +10%": shock,
}
amounts = book.positions[book.positions != 0]
stress = pd.DataFrame(moves, amounts.index).mul(amounts, axis=0)
# A name that was not yet listed leaves the totals missing, where a plain sum would skip it.
stress = stress.groupby(sectors).apply(lambda names: names.sum(skipna=False))
stress.loc["the book"] = stress.sum(skipna=False)
report("Stress tests of today's book", stress)

# %% [markdown]
# ## The worst year
#
# The stressed shortfall is that of the worst 250 days that today's positions would have had.

# %%
yearly = book.scenarios.tail.rolling(250).expected_shortfall(0.025)
worst = pd.DataFrame({"97.5% ES": yearly.min()}, [f"to {yearly.idxmin():%Y-%m-%d}"])
report("The worst year for today's book", worst)

# %% [markdown]
# ## How such forecasts have done

# %%
heading("How the forecasts have done")
var_alone = book.backtest(0.01, measures="quantile")
picture(var_alone.plot(title="The day's P&L, and the 99% VaR of the evening before"))
by_year = var_alone.summary(by="YE").droplevel("measure")
by_year = by_year.rename(lambda end: end.year)[["n", "breaches", "mean_forecast", "zone"]]
report("The 99% VaR in each year", by_year.set_axis(["days", "breaches", "mean", "zone"], axis=1))

# %% [markdown]
# ## The page

# %%
STYLE = """
body { font-family: sans-serif; max-width: 60em; margin: 2em auto; }
table { border-collapse: collapse; }
h2 { margin-top: 1.6em; border-bottom: 2px solid #333; }
h3 { margin-bottom: 0.3em; }
h1 + p { font-size: 1.3em; }
tbody th { text-align: left; }
th, td { padding: 0.2em 0.7em; text-align: right; border-bottom: 1px solid #ddd; }
img { max-width: 100%; }
"""
title = f"Risk report after the close of {today:%Y-%m-%d}"
head = f"<!doctype html><meta charset='utf-8'><title>{title}</title><style>{STYLE}</style>"
page = "\n".join([head, f"<h1>{title}</h1>", *sections])
Path("risk_report.html").write_text(page, encoding="utf-8")
print("\nSaved risk_report.html")

# %% [markdown]
# ## Not on the page: what a trade would change
#
# `marginal` is only a guide, since a trade also moves the book's own volatility. So forecast the
# new book.

# %%
trade = pd.Series({"AAPL": -4_000, "KO": 8_000})
traded = prices.tail.portfolio(shares=shares.iloc[-1].add(trade, fill_value=0))
both = pd.concat([book.forecast(0.025), traded.forecast(0.025)]).set_axis(["now", "after"])
print(f"\nAt 0.025, selling 4,000 AAPL for 8,000 KO\n\n{both.round()}")

# %% [markdown]
# ## Not on the page: a stock that listed late
#
# Suppose that AMD had listed only in 2022. The book would have no scenario before then, and its
# forecast would warn of that. A similar stock stands in for it, scaled to the same volatility.

# %%
returns = closes.pct_change()
listed = returns.assign(AMD=returns.loc["2022":, "AMD"])
scale = listed["AMD"].std() / listed.loc["2022":, "MSFT"].std()
filled = listed.fillna({"AMD": scale * listed["MSFT"]}).tail.portfolio(book.positions)
both = pd.concat([book.forecast(0.025), filled.forecast(0.025)]).set_axis(["its own", "filled"])
print(f"\nAt 0.025, with AMD's history filled from MSFT\n\n{both.round()}")
