"""Many ranges of integers at once."""

import numpy as np

from .plan import IntArray


def unroll(firsts: IntArray, stops: IntArray) -> tuple[IntArray, IntArray]:
    """Return every integer of each range ``first:stop`` in turn, and the length of each range."""
    lengths = np.maximum(stops - firsts, 0)
    members = (firsts - (lengths.cumsum() - lengths)).repeat(lengths)
    members += np.arange(len(members))
    return members, lengths
