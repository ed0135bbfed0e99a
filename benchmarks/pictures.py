"""Draw the pictures of the README and the manual."""

import contextlib
import runpy
import shutil
import tempfile

import numpy as np
from arch.data import sp500
from matplotlib.figure import Figure
from report import DOCS

import pandas_modile  # noqa: F401 - registers .tail

r = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna().rename("daily return, %")


def draw_band():
    result = r.loc["2009-07":].tail.backtest(0.1, model="adaptive", band=2)
    title = "S&P 500, with each day's band of ±2% placed by the modile the evening before"
    ax = result.plot(figsize=(10, 3.4), title=title)
    ax.figure.savefig(DOCS / "band.png", dpi=100)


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


def draw_flights():
    """The manual shows the notebook's first picture."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        runpy.run_path(str(DOCS.parent / "notebooks" / "flights.py"))
        shutil.copy("flights.png", DOCS)


if __name__ == "__main__":
    draw_band()
    draw_backtest()
    draw_modiles()
    draw_flights()
