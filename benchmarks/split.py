"""Test a book's split out of sample: do the names lose what it said, on the days of a breach?"""

import warnings

import numpy as np
import pandas as pd
from report import publish
from skfolio.datasets import load_sp500_dataset

import pandas_modile as pm

TAU, BOOKS, NAMES, FIRST_YEAR = 0.025, 32, 10, "2005"
# A name's volatility over its usual one, beside the same ratio for the book's median name.
VOLATILE, CALM = 1.5, 0.7
AIM = (0.85, 1.2)


def breach_days(returns):
    """Return a row for each breach and name: its share of the loss, and the share predicted."""
    amounts = np.ones(returns.shape[1])
    breaches = returns.tail.portfolio(amounts).backtest(TAU).breaches["quantile"]
    squares = returns**2
    raised = np.sqrt(squares.ewm(alpha=0.06).mean() / squares.rolling(1000).mean()).shift()
    raised = raised.div(raised.median(axis=1), axis=0)
    days = []
    for day in breaches[breaches.fillna(False)][FIRST_YEAR:].index:
        evening = returns[returns.index < day].tail.portfolio(amounts)
        shares, lost = evening.contributions(TAU)["share"], returns.loc[day]
        columns = {"realised": lost / lost.sum(), "predicted": shares, "raised": raised.loc[day]}
        days.append(pd.DataFrame(columns))
    return pd.concat(days)


def main():
    warnings.filterwarnings("ignore", "the value of", pm.TailWarning)
    stocks, rng = load_sp500_dataset().pct_change().dropna(), np.random.default_rng(0)
    books = [stocks.iloc[:, rng.permutation(stocks.shape[1])[:NAMES]] for _ in range(BOOKS)]
    days = pd.concat(map(breach_days, books))
    kinds = {"Volatile": days["raised"] > VOLATILE, "Calm": days["raised"] < CALM}
    rows = []
    for kind, chosen in kinds.items():
        ratio = days["realised"][chosen].sum() / days["predicted"][chosen].sum()
        rows.append(
            {"Names": kind, "Cases": f"{chosen.sum():,}", "Realised over predicted": f"{ratio:.2f}"}
        )
        is_met = AIM[0] <= ratio <= AIM[1]
        print(f"{kind}: the aim is {AIM[0]} to {AIM[1]}, and it is {'met' if is_met else 'missed'}")
    caption = f"{BOOKS} books, with {len(days) // NAMES:,} breach days in all."
    publish("portfolios.md", "split", rows, caption)


if __name__ == "__main__":
    main()
