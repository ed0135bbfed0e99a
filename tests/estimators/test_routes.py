"""Every route through the engines gives what the slow reference does.

An engine chooses its route by the size of a job, so ordinary calls reach few of them with any one
kind of data. Here each route is forced in turn, on the same small jobs.
"""

import itertools
from functools import cache
from pkgutil import resolve_name
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import reference
from numpy.testing import assert_allclose

from pandas_modile.estimators.dispatch import estimate
from pandas_modile.estimators.plan import FIXED, Bandwidth, Job, Plan, Segments

ROWS, HALFLIFE = 110, 40.0
_rng = np.random.default_rng(0)
DRAWS, WEIGHTS = _rng.standard_t(3, ROWS), _rng.lognormal(size=ROWS)
SHAPES = {
    "smooth": DRAWS,
    "ties": DRAWS.round(),
    "evenly spaced": np.arange(ROWS) / 4 - 10,
    "gaps": np.where(_rng.random(ROWS) < 0.3, np.nan, DRAWS.round(1)),
}
LEVELS = [0.0001, 0.05, 0.5, 0.7, 0.9999]
# The narrowest band is a point, and the widest is wider than the data.
BANDWIDTHS = ["robust", (0.0, 0.0), (0.25, 0.75), (1e3, 1e3)]
# The windows grow from 33 rows to 60, and then roll. The reference is too slow to check them all.
ENDS = np.arange(33, ROWS + 1)
WINDOWS = Segments(np.maximum(ENDS - 60, 0), ENDS)
CHECKED = slice(2, None, 25)

OF_A_TAIL = ("quantile", "expected_shortfall")
WITHOUT_A_BAND = (*OF_A_TAIL, "expectile")
UNSMOOTHED = (*WITHOUT_A_BAND, "modile")
EVERY_MEASURE = (*UNSMOOTHED, "smoothed_modile")

# A route is known by which of these functions it calls.
STEPS = {
    "sort each": "vectorised.blocks.stack",
    "sort together": "vectorised.blocks.sort_together",
    "share": "vectorised.blocks.SharedBlock",
    "weigh": "vectorised.weighted.sort_with_positions",
    "search": "vectorised.band._branch_and_bound",
    "tails": "vectorised.tail_windows.measure_tails",
    "weighted tails": "vectorised.tail_windows.measure_weighted_tails",
}
COMPILED_STEPS = {
    "ranked": "compiled.batches.ranked_chunks",
    "tiered": "compiled.batches.tiered_window",
    "weighted": "compiled.batches.weighted_chunks",
}

TRY_EVERY_ANCHOR = {"vectorised.band._FEW_ANCHORS": ROWS}
SEARCH = {"vectorised.band._FEW_ANCHORS": 1, "vectorised.band.FEW_VALUES": 0}
FEW_ROWS_AT_ONCE = {"vectorised.band._MOST_RANGES": 200}
NARROW_THE_SWEEP = {"vectorised.smoothing.FEW_VALUES": 0}
ONE_AT_A_TIME = {"vectorised.blocks._BLOCK_VALUES": 1}
TOGETHER = {"vectorised.blocks._movement_to_sort_together": lambda *_: 20}
SHARE = {"vectorised.blocks._shortest_shared_length": lambda plan, movement: 8 * movement}
TAILS = {
    "vectorised.tail_windows.suits": lambda job: True,
    "vectorised.tail_windows.repays_a_round": lambda values, rows: values > 0,
}
SMALL_TIERS = {"compiled.tiered_window._LEAST_TIER_BITS": 0}
SHORT_CHUNKS = {
    "compiled.batches._WINDOWS_PER_CHUNK": 0,
    "compiled.batches._WEIGHTED_WINDOWS_PER_CHUNK": 0,
    "compiled.batches._LEAST_SPACING": 16,
    "compiled.batches._BATCH_ROWS": 32,
}


class Route(NamedTuple):
    settings: dict
    steps: set
    measures: tuple = EVERY_MEASURE
    is_weighted: bool = False


NUMPY_ROUTES = {
    "sorted": Route(TRY_EVERY_ANCHOR, {"sort each"}),
    "sorted and searched": Route(SEARCH | NARROW_THE_SWEEP, {"sort each", "search"}),
    "alone": Route(ONE_AT_A_TIME, {"sort each"}),
    "alone and searched": Route(ONE_AT_A_TIME | SEARCH | NARROW_THE_SWEEP, {"sort each", "search"}),
    "sorted together": Route(TOGETHER | TRY_EVERY_ANCHOR, {"sort together"}),
    "shared": Route(SHARE, {"share", "search"}, UNSMOOTHED),
    "shared and searched in parts": Route(
        SHARE | FEW_ROWS_AT_ONCE, {"share", "search"}, UNSMOOTHED
    ),
    "weighted": Route(TRY_EVERY_ANCHOR, {"sort each", "weigh"}, is_weighted=True),
    "weighted and alone": Route(ONE_AT_A_TIME, {"sort each", "weigh"}, is_weighted=True),
    "weighted and searched": Route(
        SEARCH | NARROW_THE_SWEEP, {"sort each", "weigh", "search"}, is_weighted=True
    ),
    # A window whose tail is not found is sorted whole.
    "tails": Route(TAILS, {"tails", "sort each"}, OF_A_TAIL),
    "shared tails": Route(TAILS | SHARE, {"tails", "share", "sort each"}, OF_A_TAIL),
    "weighted tails": Route(
        TAILS, {"weighted tails", "sort each", "weigh"}, OF_A_TAIL, is_weighted=True
    ),
}
COMPILED_ROUTES = {
    "ranked": Route(SHORT_CHUNKS, {"ranked"}, WITHOUT_A_BAND),
    "tiered": Route(SMALL_TIERS, {"tiered"}),
    "weighted": Route(SHORT_CHUNKS, {"ranked", "weighted"}, is_weighted=True),
}


@cache
def by_definition(shape, tau, bandwidth, is_weighted):
    """Return a row for each checked window, and a column for each measure."""
    rows = []
    for start, end in zip(WINDOWS.starts[CHECKED], WINDOWS.ends[CHECKED], strict=True):
        y = SHAPES[shape][start:end]
        if is_weighted:
            weights = WEIGHTS[start:end] * 0.5 ** (np.arange(len(y))[::-1] / HALFLIFE)
            rows.append(reference.weighted_summary(y, weights, tau, bandwidth))
        else:
            modile, *others = reference.summary(y, tau, bandwidth)
            smoothed = reference.smoothed_modile(y[~np.isnan(y)], tau, bandwidth)
            rows.append([modile, smoothed, *others])
    names = ["modile", "smoothed_modile", "quantile", "expectile", "expected_shortfall"]
    return pd.DataFrame(rows, columns=names)


def by_route(route, engine, shape, tau, bandwidth):
    rule = Bandwidth() if bandwidth == "robust" else Bandwidth(FIXED, *bandwidth)
    job = Job(SHAPES[shape][None], None, WINDOWS, Plan(route.measures, np.array([tau]), rule))
    if route.is_weighted:
        job = job._replace(weights=WEIGHTS[None], segments=WINDOWS._replace(halflife=HALFLIFE))
    if ONE_AT_A_TIME.items() <= route.settings.items():
        # Such windows cannot affect each other, so the unchecked ones would only take time.
        return estimate(job._replace(segments=job.segments.part(CHECKED)), engine).values[0, 0].T
    return estimate(job, engine).values[0, 0].T[CHECKED]


def assert_route_follows_the_definitions(monkeypatch, route, engine, steps):
    for name, value in route.settings.items():
        monkeypatch.setattr(f"pandas_modile.estimators.{name}", value)
    spies = {}
    for step, name in steps.items():
        spies[step] = mock.Mock(wraps=resolve_name(f"pandas_modile.estimators.{name}"))
        monkeypatch.setattr(f"pandas_modile.estimators.{name}", spies[step])

    bandwidths = BANDWIDTHS if "modile" in route.measures else ["robust"]
    for case in itertools.product(SHAPES, LEVELS, bandwidths):
        expected = by_definition(*case, route.is_weighted)[list(route.measures)]
        assert_allclose(by_route(route, engine, *case), expected, atol=1e-8, err_msg=str(case))
    assert {step for step, spy in spies.items() if spy.called} == route.steps


@pytest.mark.parametrize("name", NUMPY_ROUTES)
def test_each_route_of_the_numpy_engine(monkeypatch, name):
    assert_route_follows_the_definitions(monkeypatch, NUMPY_ROUTES[name], "numpy", STEPS)


@pytest.mark.slow
@pytest.mark.parametrize("name", COMPILED_ROUTES)
def test_each_window_of_the_compiled_engine(monkeypatch, name):
    pytest.importorskip("numba")
    route = COMPILED_ROUTES[name]
    assert_route_follows_the_definitions(monkeypatch, route, "numba", STEPS | COMPILED_STEPS)


@pytest.mark.parametrize(("tau", "bandwidth"), [(0.001, "robust"), (0.999, "robust"), (0.01, 5.0)])
def test_long_windows_in_which_only_one_band_can_win(sp500, tau, bandwidth):
    found = sp500.tail.rolling(600).modile(tau, bandwidth=bandwidth, edge="keep", engine="numpy")
    assert found.iloc[-1] == reference.modile(sp500[-600:].to_numpy(), tau, bandwidth)
