"""Calls that a user may guess, answered with the call to use."""

import inspect
from collections.abc import Callable, Container
from functools import wraps
from typing import Any, TypeVar, cast

from ..cautions.arguments import warn_of_labelled_bandwidth

Function = TypeVar("Function", bound=Callable[..., Any])

_VAR = (
    "Value at risk is a quantile: .quantile(0.01) is the 99% VaR, in the data's own sign, and "
    ".tail.forecast(0.01, model='adaptive') is the next row's."
)
_SHORTFALL = "Use .expected_shortfall(0.025) for the 97.5% ES (CVaR), in the data's own sign."
_SEVERAL = (
    "For several measures at once, use .summary(0.05, measures=['quantile', 'modile']); or hand a "
    "function to pandas, as in df.groupby('key')['y'].agg(pm.modile, tau=0.05)."
)
_CONTRIBUTIONS = (
    "Contributions belong to a book: returns.tail.portfolio(positions).contributions(0.025), with "
    "measure='quantile' for component VaR."
)
_NAMES = {
    "portfolio": (
        "Call it straight on .tail of a wide pandas frame, with a column for each asset. Make a "
        "long one wide with .pivot(index='date', columns='ticker', values='ret')."
    ),
    **dict.fromkeys(("contribution", "contributions", "component_var"), _CONTRIBUTIONS),
    "var": f"{_VAR} For a variance, leave out .tail.",
    "value_at_risk": _VAR,
    "cvar": _SHORTFALL,
    "es": _SHORTFALL,
    "shortfall": _SHORTFALL,
    "agg": _SEVERAL,
    "aggregate": _SEVERAL,
    "transform": (
        "Hand a function to pandas, as in df.groupby('key')['y'].transform(pm.modile, "
        "tau=0.05). Windows, such as .tail.rolling(250), already give a result for each row."
    ),
    **dict.fromkeys(
        ("interval", "modile_interval", "within_band", "forecast", "backtest", "validate", "plot"),
        "That is for whole samples and groups, so call it straight on .tail or .tail.groupby(...).",
    ),
    "mean": "Use .expectile(0.5), which is the mean.",
    "median": "Use .quantile(0.5), which is the median.",
    "mode": "Use .modile(0.5), the middle of the band that holds the most.",
}
_AS_PANDAS_DEFAULTS = "Its weights are always those of pandas' adjust=True and ignore_na=False."
_KEYWORDS = {
    "weights": (
        "The five measures, summary and interval do. A forecast takes halflife=. For the amounts "
        "held in a book, use returns.tail.portfolio(positions)."
    ),
    "band": (
        "That is for forecast and backtest, which also tests your own centres, given in against=. "
        "The modile of a sample or a window takes its half-width as bandwidth=."
    ),
    "positions": "For the risk of a book, use returns.tail.portfolio(positions).",
    "shares": "For the risk of a book held in shares, use prices.tail.portfolio(shares=...).",
    "adjust": _AS_PANDAS_DEFAULTS,
    "ignore_na": _AS_PANDAS_DEFAULTS,
    "times": "Age counts rows, in the order that they have.",
    "on": "It takes the rows in the order that they have, so sort them first if need be.",
}


def no_such_name(name: str, problem: str) -> AttributeError:
    return AttributeError(f"{problem} {name!r}. {_NAMES.get(name.lower(), '')}".rstrip())


def guided(function: Function) -> Function:
    """Answer keywords that a function lacks, but that a user may expect, with what to do."""
    parameters = inspect.signature(function).parameters
    guesses = {"alpha", "confidence", *_KEYWORDS} - parameters.keys()

    @wraps(function)
    def checked(*args: Any, **kwargs: Any) -> Any:
        for keyword in guesses & kwargs.keys():
            name = function.__name__
            remedy = _KEYWORDS.get(keyword) or _level_to_use(name, parameters, kwargs[keyword])
            raise TypeError(f"{name}() takes no {keyword}=. {remedy}")
        # A forecast makes this check itself, since each of its models may have a bandwidth.
        if "bandwidth" in kwargs and "band" not in parameters and hasattr(args[0], "_source"):
            warn_of_labelled_bandwidth([kwargs["bandwidth"]], args[0]._source)
        return function(*args, **kwargs)

    # `help` would spell out every type alias, over many lines. The docstring gives the types.
    plain = [each.replace(annotation=each.empty) for each in parameters.values()]
    checked.__signature__ = inspect.Signature(plain)  # type: ignore[attr-defined]
    return cast(Function, checked)


def _level_to_use(name: str, parameters: Container[str], value: Any) -> str:
    """Translate another library's level, which may count from either end."""
    share = min(value, 1 - value) if isinstance(value, float) and 0 < value < 1 else 0.05
    if "tau" not in parameters:
        name = "expected_shortfall"
    call = f"{name}(tau={share:.6g}) looks at the lowest {100 * share:.6g}% of the data"
    if "confidence" in parameters:
        call += ", and confidence=0.95 sets the interval's coverage"
    return f"A level is a share from the bottom: {call}."
