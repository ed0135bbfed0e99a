"""Samples with ties, tick-rounded values and missing rows."""

import numpy as np
from hypothesis import strategies as st

levels = st.sampled_from([0.01, 0.05, 0.1, 0.2, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.95, 0.99])
widths = st.sampled_from([0.05, 0.1, 0.5, 1.0, 3.0])
bandwidths = st.sampled_from(["robust", "paper"]) | widths | st.tuples(widths, widths)


@st.composite
def samples(draw, max_size=60, missing=True):
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    y = rng.standard_t(3, draw(st.integers(1, max_size)))
    shape = draw(st.sampled_from(["smooth", "ticks", "coarse", "stale", "sorted"]))
    if shape in ("ticks", "coarse"):
        y = y.round(1 if shape == "ticks" else 0)
    elif shape == "stale":
        y[rng.random(len(y)) < 0.8] = 0.0
    elif shape == "sorted":
        y.sort()
    if missing and draw(st.booleans()):
        y[rng.random(len(y)) < 0.2] = np.nan
    return y
