"""Values in words."""

import math

_LONGEST_VALUE = 60


def brief(value: object) -> str:
    """Write a value for a message. A table, or anything else that is long, is named by its type."""
    text = repr(value)
    is_short = len(text) <= _LONGEST_VALUE and "\n" not in text
    return text if is_short else f"this {type(value).__name__}"


def amount(value: float) -> str:
    """Write a return or a sum of money to four digits, with no exponent: -0.0123 or -588,900."""
    if not math.isfinite(value) or not 1e-9 < abs(value) < 1e18:
        return f"{value:.4g}"
    decimals = 3 - math.floor(math.log10(abs(value)))
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if decimals > 0 else text
