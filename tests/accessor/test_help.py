"""``help`` on a measure needs no other page."""

import inspect
import re

import pandas as pd
import pytest

import pandas_modile as pm

FIVE = ["modile", "smoothed_modile", "quantile", "expectile", "expected_shortfall"]
MEASURES = {f"pm.{name}": getattr(pm, name) for name in FIVE} | {
    f"tail.{name}": getattr(pd.Series([1.0]).tail, name)
    for name in [*FIVE, "truncated_mean", "summary", "modile_band"]
}


@pytest.mark.parametrize("measure", MEASURES.values(), ids=MEASURES)
def test_help_has_every_section_and_every_parameter_in_order(measure):
    text = inspect.getdoc(measure)
    sections = re.findall(r"(?m)^(\w+)\n-+$", text)
    assert sections == ["Parameters", "Returns", "Raises", "Warns", "References", "Examples"]
    described = ", ".join(re.findall(r"(?m)^(\w[\w, ]*) : ", text)).split(", ")
    assert described == list(inspect.signature(measure).parameters)
    assert "$" not in text
    assert "As for" not in text


def test_the_signature_of_a_forecast_can_be_read():
    signature = str(inspect.signature(pd.Series([1.0]).tail.forecast))
    assert signature.startswith("(tau=0.05, *, model=None, window=<from the model>")
    assert len(signature) < 400
