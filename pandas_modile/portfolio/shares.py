"""Turn prices and numbers of shares into returns and amounts of money."""

import numpy as np

from ..estimators.plan import FloatArray, IntArray
from ..notices import amount
from ..tables.columns import Table, show
from .holdings import ROUNDING, Holdings, first_true

# If at least this share of the values lie on each side of zero, they are no prices.
_SHARE_ON_EACH_SIDE = 0.2


def without_dust(shares: FloatArray) -> FloatArray:
    """Set to 0 what rounding leaves of a holding, when a running sum of trades sells it all."""
    sizes = np.abs(shares)
    return np.where(sizes < ROUNDING * np.maximum.accumulate(sizes), 0.0, shares)


def usable_prices(prices: Table, shares: FloatArray) -> Table:
    """Refuse a price of 0 or less. Of an asset that is never held, take it as missing."""
    is_wrong = prices.values <= 0
    if not is_wrong.any():
        return prices
    is_held = (shares != 0).any(axis=0)
    if not is_wrong[is_held].any():
        return prices._replace(values=np.where(is_wrong, np.nan, prices.values))

    asset, row = np.argwhere(is_wrong & is_held[:, None])[0]
    values = prices.values[asset][~np.isnan(prices.values[asset])]
    remedy = (
        "If it stands for a missing price, use prices.where(prices > 0). For a bankruptcy, use "
        "prices.clip(lower=1e-9), and hold 0 shares from that row on. If the price really is "
        "negative, as oil's was in 2020, it has no return: measure its changes, with "
        "prices.ffill().diff().tail.portfolio(shares)."
    )
    if min(np.mean(values < 0), np.mean(values > 0)) >= _SHARE_ON_EACH_SIDE:
        remedy = (
            "These look like returns. Give prices with shares=, or amounts of money with returns: "
            "returns.tail.portfolio(positions)."
        )
    raise ValueError(
        f"{prices.describe(asset)} has the price {amount(prices.values[asset, row])} at "
        f"{show(prices.labels[row])}, and shares need prices above 0. {remedy}"
    )


def holdings_of_shares(prices: Table, shares: FloatArray, starts: IntArray) -> Holdings:
    """Give each row a set of positions: the shares in force, at the last prices before that row.

    Set k of the shares is in force from the row ``starts[k]``. One more set, for the row after the
    last, is the latest. A position is NaN until its asset has had a price.
    """
    assets, row_count = prices.values.shape
    has_price = ~np.isnan(prices.values)
    # Column k has the last prices before row k.
    last_prices = np.hstack([np.full((assets, 1), np.nan), prices.values])
    for asset in np.flatnonzero(~has_price.all(axis=1)):
        last_known = np.maximum.accumulate(has_price[asset] * np.arange(1, row_count + 1))
        last_prices[asset, 1:] = last_prices[asset, last_known]
    returns = prices.values / last_prices[:, :-1]
    returns -= 1

    rows = np.arange(starts[0], row_count + 1, dtype=np.int64)
    amounts = shares[starts.searchsorted(rows, side="right") - 1]
    np.multiply(amounts, last_prices.T[starts[0] :], out=amounts, where=amounts != 0)
    first_rows = np.minimum(first_true(has_price) + 1, row_count)
    return Holdings(prices._replace(values=returns), amounts, rows, first_rows, gaps_are_zero=True)
