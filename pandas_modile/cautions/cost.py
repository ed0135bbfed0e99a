"""Jobs that need not be so slow."""

from ..notices import warn


def warn_of_slow_engine(seconds: float) -> None:
    warn(
        f"this will take the NumPy engine roughly {seconds:,.0f} seconds. The compiled engine is "
        "much faster: install the 'fast' extra (pip install 'pandas-modile[fast]') and leave "
        "engine='auto'."
    )
