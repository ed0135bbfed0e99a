"""Draw the pictures of the README and the manual, from the S&P 500 prices that `arch` ships."""

import numpy as np
from arch.data import sp500
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from report import DOCS

import pandas_modile  # noqa: F401 - registers .tail

r = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna().rename("daily return, %")


def draw_readme():
    simple = sp500.load()["Adj Close"].pct_change().dropna()
    centre = simple.tail.rolling(250).smoothed_modile(0.1)
    var = simple.tail.backtest(0.01, model="adaptive").forecasts["quantile"]
    figure = Figure((9, 2.8), layout="constrained")
    ax, shown = figure.subplots(), slice("2007", "2012")
    ax.plot(simple[shown], ".", color="#B0B0B0", markersize=2, label="S&P 500")
    ax.plot(centre[shown], color="#E69F00", linewidth=2, label="250-day smoothed modile, τ = 0.1")
    ax.plot(var[shown], color="#0072B2", linewidth=0.9, label="99% VaR, adaptive model")
    ax.set(ylabel="daily return")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False, markerscale=4)
    figure.savefig(DOCS / "readme.png", dpi=100)


def draw_backtest():
    result = r.loc["2006-07":"2009"].tail.backtest(0.025, model="adaptive")
    ax = result.plot(figsize=(9, 4), title="S&P 500 through 2008")
    ax.figure.savefig(DOCS / "backtest.png", dpi=100)


def draw_modiles():
    both = r.tail.rolling(250).summary(0.1, measures=["modile", "smoothed_modile"]).loc["2010":]
    figure = Figure((9, 3.2), layout="constrained")
    ax = figure.subplots()
    ax.plot(both["modile"], color="#9ecae1", linewidth=1, label="modile")
    ax.plot(both["smoothed_modile"], color="#08306b", linewidth=1.5, label="smoothed modile")
    ax.set(title="S&P 500, the last 250 days at τ = 0.1", ylabel=r.name)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(DOCS / "modiles.png", dpi=100)


if __name__ == "__main__":
    draw_readme()
    draw_backtest()
    draw_modiles()
