"""The manual's claims about flight delays hold."""

import runpy

import pytest
from examples import ROOT


@pytest.mark.slow
def test_the_modile_passes_on_most_routes_and_saves_little_if_late_is_dear(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(ROOT / "notebooks" / "flights.py"))
    assert (len(names["flights"]), names["flights"]["route"].nunique()) == (180_393, 73)
    assert names["result"].scorecard()["passes"][["modile", "median"]].tolist() == [71, 24]
    assert names["delays"].backtest(0.75, on="date", band=15).scorecard()["saving"].item() < 0.1
