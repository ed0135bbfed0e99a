"""Check the user's options, and turn them into the parts of a plan."""

import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..notices import brief
from .measures import MEASURES, Use, measures_for
from .plan import FIXED, INTERPOLATIONS, PAPER, ROBUST, Bandwidth, FloatArray

Levels = Sequence[float] | NDArray[np.floating[Any]]
BandwidthOption = Literal["robust", "paper"] | float | tuple[float, float]
Edge = Literal["warn", "keep", "nan"]
Engine = Literal["auto", "numpy", "numba"]
Interpolation = Literal[
    "linear", "lower", "higher", "midpoint", "nearest", "weibull", "inverted_cdf"
]

SUMMARY_LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
# With this half-life or less, only the newest row has weight.
_LEAST_HALFLIFE = 1e-3
# A level this near to 0.5 differs from it only by rounding.
_LEVEL_ROUNDING = 1e-12


def is_number(value: object) -> bool:
    """Whether this is a real number. Python counts a boolean as one, but no user means it so."""
    return isinstance(value, Real) and not isinstance(value, bool)


def read_levels(tau: object, name: str = "tau", *, closed: bool = False) -> FloatArray:
    """Return one level or many as a vector. ``closed`` admits 0 and 1."""
    given = np.asarray(tau, dtype=object)
    if given.ndim > 1 or given.size == 0:
        raise ValueError(f"{name} is {brief(tau)}; give one level, or a flat list of at least one.")
    for level in given.flat:
        if not is_number(level):
            raise TypeError(
                f"{name} holds {brief(level)}, which is no number; give one such as 0.05."
            )
        is_allowed = 0 < level < 1 or (closed and level in (0, 1))
        if not is_allowed:
            hint = _percentage_hint(level, name) if 1 <= level < 100 else ""
            limits = "from 0 to 1" if closed else "strictly between 0 and 1"
            raise ValueError(f"{name} must lie {limits}, not at {level}.{hint}")
    return given.astype(np.float64).reshape(-1)


def _percentage_hint(percent: float, name: str) -> str:
    if name != "tau" or percent == 50:
        return f" For {percent:g}%, use {percent / 100:g}."
    # A 99% VaR is the quantile at 0.01. That at 0.99 is a gain, and looks just like one.
    lower = min(percent, 100 - percent) / 100
    return (
        f" For {percent:g}%, use {lower:.6g} for the lower tail, or use {1 - lower:.6g} for the "
        "upper tail. If the data are returns, their losses are in the lower tail."
    )


def read_level(tau: object, name: str = "tau") -> float:
    """Return one level, where a list of them is not allowed."""
    levels = read_levels(tau, name)
    if np.asarray(tau).ndim > 0:
        raise ValueError(
            f"{name} must be one number here, not {brief(tau)}; make one call for each."
        )
    return float(levels[0])


def settle_middle(levels: Any) -> Any:
    """Read 0.5000000000000001, as ``np.arange`` gives, as 0.5: above it lies the other tail."""
    settled = np.where(abs(levels - 0.5) < _LEVEL_ROUNDING, 0.5, levels)
    return settled if np.ndim(levels) else float(settled)


def read_spans(tau_low: object, tau_high: object) -> tuple[FloatArray, FloatArray]:
    """Return the two levels of each truncated mean. A single one is paired with all the others."""
    low = read_levels(tau_low, "tau_low", closed=True)
    high = read_levels(tau_high, "tau_high", closed=True)
    if len(low) != len(high) and 1 not in (len(low), len(high)):
        raise ValueError(f"tau_low has {len(low)} levels and tau_high {len(high)}; pair them up.")
    if (low >= high).any():
        raise ValueError(f"tau_low ({tau_low}) must be below tau_high ({tau_high}).")
    count = max(len(low), len(high))
    return np.resize(low, count), np.resize(high, count)


def read_bandwidth(bandwidth: object) -> Bandwidth:
    if isinstance(bandwidth, str) and bandwidth in ("robust", "paper"):
        return Bandwidth(ROBUST if bandwidth == "robust" else PAPER)
    if fixed := fixed_half_widths(bandwidth):
        return fixed
    raise ValueError(
        "bandwidth must be 'robust', 'paper', a positive finite number, or a pair (h1, h2) of "
        f"them, not {brief(bandwidth)}. For a width for each column or group, forecast and "
        "backtest take band=."
    )


def fixed_half_widths(widths: object) -> Bandwidth | None:
    """Read a positive finite number, or a pair of them. Return None for anything else."""
    given = np.asarray(widths, dtype=object)
    if given.shape in ((), (2,)) and all(is_number(h) and 0 < h < math.inf for h in given.flat):
        h1, h2 = np.broadcast_to(given, 2)
        return Bandwidth(FIXED, float(h1), float(h2))
    return None


def read_measures(
    measures: object, use: Use = "summary", *, may_be_empty: bool = False
) -> tuple[str, ...]:
    """Return one name or many, in their order, each once."""
    several = isinstance(measures, Iterable) and not isinstance(measures, str)
    given: Any = measures if several else [measures]
    names = tuple(dict.fromkeys(read_measure(name, use, "each measure") for name in given))
    if not names and not may_be_empty:
        raise ValueError(f"measures is empty; name at least one of {', '.join(measures_for(use))}.")
    return names


def read_measure(measure: object, use: Use, name: str = "measure") -> str:
    """Return the name of a measure that supports this use."""
    if isinstance(measure, str) and measure in MEASURES and not MEASURES[measure].supports(use):
        others = ", ".join(map(repr, measures_for(use)))
        raise ValueError(f"the measure {measure!r} has no {use}. Ask for one of {others}.")
    return read_choice(measure, name, measures_for(use))


def read_count(value: object, name: str, least: int, meaning: str) -> int:
    """Return a whole number. ``meaning`` tells the user what it counts."""
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least:
        return int(value)
    raise ValueError(
        f"{name} must be {meaning}, a whole number of {least} or more, not {brief(value)}."
    )


def read_interpolation(interpolation: object) -> int:
    return INTERPOLATIONS.index(read_choice(interpolation, "interpolation", INTERPOLATIONS))


def read_edge(edge: object) -> str:
    return read_choice(edge, "edge", ("warn", "keep", "nan"))


def read_engine(engine: object) -> str:
    return read_choice(engine, "engine", ("auto", "numpy", "numba"))


def read_choice(value: object, name: str, choices: Sequence[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {brief(value)}.")


def read_halflife(halflife: Any) -> float:
    """Return a half-life in rows; an infinite one for None."""
    if halflife is None:
        return math.inf
    if is_number(halflife) and halflife > 0:
        return max(float(halflife), _LEAST_HALFLIFE)
    raise ValueError(
        f"halflife must be a positive number of rows, such as 60, not {brief(halflife)}. Age "
        "counts rows, not time."
    )


def read_decay(com: Any, span: Any, halflife: Any, alpha: Any) -> float:
    """Return the half-life that one of pandas' four ways to give a decay comes to."""
    given = {"com": com, "span": span, "halflife": halflife, "alpha": alpha}
    given = {name: value for name, value in given.items() if value is not None}
    if len(given) != 1:
        raise ValueError(
            "ewm needs exactly one of com, span, halflife and alpha: ewm(halflife=60)."
        )
    name, value = given.popitem()
    if name == "halflife":
        return read_halflife(value)
    alpha = _read_alpha(name, value)
    if alpha == 1:
        return _LEAST_HALFLIFE
    if alpha == 0:  # as an infinite com or span gives
        return math.inf
    return max(math.log(2) / -math.log1p(-alpha), _LEAST_HALFLIFE)


def _read_alpha(name: str, value: Any) -> float:
    """Return the share of its weight that a row loses with each later row."""
    if is_number(value):
        if name == "com" and value >= 0:
            return float(1 / (1 + value))
        if name == "span" and value >= 1:
            return float(2 / (1 + value))
        if name == "alpha" and 0 < value <= 1:
            return float(value)
    limits = {"com": "0 or more", "span": "1 or more", "alpha": "above 0, and at most 1"}
    raise ValueError(f"{name} must be a number, {limits[name]}, not {brief(value)}.")
