"""The paragraphs that the measures' docstrings share, so that ``help`` on each stands alone."""

import inspect
from collections.abc import Callable
from string import Template
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_DEFINITIONS = {
    "modile_definition": """
        The modile is the θ that minimises τ·P(Y > θ + h2) + (1 − τ)·P(Y < θ − h1). It says where
        to put a band of a given width, [θ − h1, θ + h2], when a miss below costs 1 − τ and a miss
        above costs τ. It usually lies nearer the centre than the quantile at τ, so it is a smaller
        risk figure than the value at risk, and τ is not the probability of a breach.
        """,
    "smoothed_modile_definition": """
        The modile is the θ that minimises τ·P(Y > θ + h2) + (1 − τ)·P(Y < θ − h1). In a sample
        that loss is jagged, so its lowest point is noisy. This is the mean of all the θ that are
        nearly as good, each weighted by how near its loss is to the least.

        Prefer it on returns, and above all on windows. Prefer the exact modile where the density
        falls off a cliff on the measured side, as at the low end of a lognormal.
        """,
    "quantile_definition": """
        The quantile is the value with a share τ of the data below it. For returns, that at 0.01 is
        the 99% value at risk. Without weights it is that of ``pandas.Series.quantile``.
        """,
    "expectile_definition": """
        The expectile is the e at which τ·E(Y − e)₊ = (1 − τ)·E(e − Y)₊. At 0.5 it is the mean.
        Unlike a quantile, it responds to the size of every value.
        """,
    "shortfall_definition": """
        The expected shortfall, or CVaR, is the mean of the lowest share τ of the data; for τ over
        0.5, of the highest share 1 − τ. An observation on the boundary counts in part. For returns,
        that at 0.025 is the 97.5% expected shortfall.
        """,
}

_PARAMETERS = {
    "q": """
        q : float or list of float, optional
            pandas' name for ``tau``. Give one or the other.
        """,
    "bandwidth": """
        bandwidth : {"robust", "paper"}, float or (float, float), default "robust"
            The half-widths h1 and h2 of the modile's band, in the data's units. "robust" makes each
            half the distance from the 5% to the 95% quantile. "paper" is the rule of Yu, Jiang and
            Ng, which suits only data whose spread is near 1, and takes no weights.
        """,
    "edge": """
        edge : {"warn", "keep", "nan"}, default "warn"
            What to do with a modile whose band touches the extreme of the tail that is measured:
            return it with a warning, return it in silence, or return NaN.
        """,
    "interpolation": """
        interpolation : str, default "linear"
            How to find a quantile between two observations. "weibull" takes position (n + 1)·τ, so
            that a new observation falls below the result with probability τ. "inverted_cdf" is
            NumPy's. "linear", "lower", "higher", "midpoint" and "nearest" are pandas'; the last
            four take no weights.
        """,
    "weights_and_axis": """
        weights : label, Series, array or DataFrame, optional
            How much each row counts: a column's name, a Series matched by label, an array matched
            by position, or a frame with weights for each column. Only their ratios matter, and a
            row of weight 0 is as if missing. For a book's positions, see ``tail.portfolio``.
        axis : {0, 1}, default 0
            1 measures each row of a whole frame across its columns, to which any weights then
            belong.
        """,
    "array": """
        a : array-like
            The data. NaN is skipped. A DataFrame is measured column by column.
        """,
    "array_axis": """
        axis : int or tuple of int, optional
            The axes that form each sample, as for ``numpy.quantile``. By default the whole array
            is one sample. For a DataFrame, 1 measures each row.
        """,
    "array_weights": """
        weights : array-like, optional
            How much each value counts: of the shape of ``a``, or one for each position along
            ``axis``. Beside a Series or a DataFrame, a Series is matched by label. Only their
            ratios matter, and a value of weight 0 is as if missing.
        """,
    "engine_and_numeric_only": """
        engine : {"auto", "numpy", "numba"}, default "auto"
            "auto" takes Numba if it is installed and the job is large enough to repay loading it.
        numeric_only : bool, default False
            Leave out a frame's columns whose dtype is not numeric.
        """,
}

_OUTCOMES = {
    "result": """
        float, Series or DataFrame
            In the data's own sign and units, shaped as pandas shapes ``quantile``. Missing values
            are skipped, and a sample that has no others gives NaN.
        """,
    "array_result": """
        float or ndarray
            In the data's own sign and units. A list of levels adds a first axis. A DataFrame gives
            a labelled result.
        """,
    "errors": """
        TypeError
            If the data, the weights or a level is not made of real numbers.
        ValueError
            If a value is infinite; if a level or an option is not one of those above; or if a
            weight is negative, infinite, or missing beside a value.
        KeyError
            If ``weights`` names no column of the frame.
        ImportError
            If ``engine="numba"`` and Numba is not installed.
        """,
    "warnings": """
        TailWarning
            If the data holds a code for a missing value, such as -99.99. On windows, also if the
            rows seem to be out of time order or to mix several series, or if gaps cost most of
            the results. Also before a very long job that Numba would shorten.
        """,
    "array_warnings": """
        TailWarning
            If the data holds a code for a missing value, such as -99.99. Also before a very long
            job that Numba would shorten.
        """,
    "edge_warning": """
        EdgeWarning
            Under ``edge="warn"``, if a modile's band touches the extreme of the data, so that it
            tracks that extreme and not τ. Windows warn only if most of a column's do. Samples and
            groups also warn if values that pile up at the other end hold the band there.
        """,
    "uneven_weights_warning": """
        TailWarning
            If weights are so uneven that their effective size cannot resolve the tail, as with
            counts of a few distinct values.
        """,
}

_REFERENCES = {
    "yu_jiang_ng": """
        Yu, Jiang and Ng (2023), "Modile as a conservative tail risk measurer", arXiv:2306.12117.
        """,
    "chernozhukov_hong": """
        The smoothing is a Laplace-type estimator, after Chernozhukov and Hong (2003).
        """,
    "hyndman_fan": """
        Hyndman and Fan (1996), "Sample quantiles in statistical packages", The American
        Statistician 50(4), 361-365. Interpolation with weights follows Akinshin (2023).
        """,
    "newey_powell": """
        Newey and Powell (1987), "Asymmetric least squares estimation and testing", Econometrica
        55, 819-847.
        """,
    "acerbi_tasche": """
        Acerbi and Tasche (2002), "On the coherence of expected shortfall", Journal of Banking &
        Finance 26(7), 1487-1503.
        """,
}

_PARAGRAPHS = {
    name: inspect.cleandoc(text)
    for name, text in (_DEFINITIONS | _PARAMETERS | _OUTCOMES | _REFERENCES).items()
}


def with_shared_paragraphs(function: Function) -> Function:
    """Replace each line such as ``$bandwidth`` in a docstring by the paragraph of that name."""
    if function.__doc__:  # python -OO strips docstrings
        function.__doc__ = Template(inspect.cleandoc(function.__doc__)).substitute(_PARAGRAPHS)
    return function
