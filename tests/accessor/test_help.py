"""``help`` on a measure needs no other page."""

import inspect
import re
from collections import defaultdict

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


def test_the_copies_of_a_shared_paragraph_are_alike():
    """The docstrings are written out in full, so that an editor can show them."""
    copies = defaultdict(set)
    for label, measure in MEASURES.items():
        kind, name = label.split(".")
        text = inspect.getdoc(measure)
        assert text.split() == inspect.getsource(measure).split('"""')[1].split()
        opening, *parts = re.split(r"(?m)^(\w+)\n-+\n", text)
        sections = dict(zip(parts[::2], parts[1::2], strict=True))
        # A function and the method of the same name differ only in their first line.
        copies["definition", name].add(opening.partition("\n")[2])
        copies["references", name].add(sections["References"])
        copies["errors"].add(sections["Raises"])
        for section in ("Parameters", "Returns", "Warns"):
            for entry in re.findall(r"(?m)^\S.*\n(?: .*\n)+", sections[section]):
                heading = re.split(" : |\n", entry)[0]
                # A line that starts with "Also" adds what is true of this measure alone.
                shared = re.sub(r"(?m)^ +Also .*\n", "", entry)
                if heading in ("tau", "DataFrame"):
                    copies[heading, name].add(shared)
                elif heading in ("axis", "weights", "TailWarning"):
                    copies[heading, kind].add(shared)
                else:
                    copies[heading].add(shared)
    assert {"bandwidth", "engine", "EdgeWarning", ("weights", "pm")} <= set(copies)
    assert {key: texts for key, texts in copies.items() if len(texts) > 1} == {}


def test_the_signature_of_a_forecast_can_be_read():
    signature = str(inspect.signature(pd.Series([1.0]).tail.forecast))
    assert signature.startswith("(tau=0.05, *, model=None, window=<from the model>")
    assert len(signature) < 400
