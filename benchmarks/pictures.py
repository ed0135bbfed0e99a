"""Draw the README's pictures, from the S&P 500 prices that `arch` ships."""

import numpy as np
from arch.data import sp500
from matplotlib.figure import Figure
from report import DOCS

import pandas_modile  # noqa: F401 - registers .tail

r = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna().rename("daily return, %")


def draw_backtest():
    measures = ["quantile", "expected_shortfall"]
    result = r.loc["2006-05-20":"2009"].tail.backtest(0.025, measures=measures, volatility="ewma")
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
    draw_backtest()
    draw_modiles()
