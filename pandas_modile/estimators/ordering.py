"""Sort values and keep track of where each came from, at nearly the speed of a plain sort."""

import numpy as np

from .plan import FloatArray, IntArray

# Stands in for NaN, whose bits a sort does not keep.
LAST = 1e308
_FEW = 1 / 8


def ordering(cells: FloatArray) -> tuple[IntArray, FloatArray]:
    """Return the flat positions that sort each row, NaN last, and the sorted rows.

    ``argsort`` takes three times as long as ``sort``. So each value's position replaces its last
    bits, and comes through a plain sort. Only values that differ in those bits alone need mending.
    """
    mask = (1 << cells.size.bit_length()) - 1
    keys = np.fmin(cells, LAST, order="C")
    np.maximum(keys, -LAST, out=keys)
    order = keys.view(np.int64)
    order &= ~mask
    order |= np.arange(cells.size).reshape(cells.shape)
    keys.sort()
    order &= mask
    ordered = cells.take(order)
    if (ordered[:, 1:] < ordered[:, :-1]).any():
        _mend(order, ordered, mask)
    return order, ordered


def _mend(order: IntArray, ordered: FloatArray, mask: int) -> None:
    leading = ordered.view(np.int64) & ~mask
    follows = np.zeros(order.shape, np.bool_)
    follows[:, 1:] = (leading[:, 1:] == leading[:, :-1]) & ~np.isnan(ordered[:, 1:])
    del leading
    if np.count_nonzero(follows) > _FEW * follows.size:
        sources = ordered.argsort()
        sources += np.arange(0, order.size, order.shape[1])[:, None]
        order[...] = order.take(sources)
        ordered.sort()
        return
    tied = np.flatnonzero(follows | np.roll(follows, -1))
    runs = (~follows.take(tied)).cumsum()
    sources = tied[np.lexsort((ordered.take(tied), runs))]
    order.put(tied, order.take(sources))
    ordered.put(tied, ordered.take(sources))
