"""Every notebook runs as a script, and the paper's reproduces the paper."""

import runpy
import sys
from pathlib import Path

import jupytext
import numpy as np
import pytest
from numpy.testing import assert_allclose

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
SMALL = ["--size", "500", "--replications", "3"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    def run(name, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        return runpy.run_path(str(NOTEBOOKS / name), run_name="__main__")

    return run


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({p.name for p in NOTEBOOKS.glob("*.py")} - {"paper.py"}))
def test_a_notebook_saves_the_files_that_it_names(run, name, tmp_path, capsys):
    run(name)
    printed = capsys.readouterr().out
    assert printed.isascii()  # Windows can then write it to a file or a pipe.
    named = {word for word in printed.split() if word.endswith((".png", ".html"))}
    assert named
    assert named == {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("name", sorted({p.stem for p in NOTEBOOKS.glob("*.py")} - {"risk_report"}))
def test_an_executed_notebook_has_the_cells_of_its_script(name):
    executed = NOTEBOOKS / f"{name}.ipynb"
    script, notebook = (jupytext.read(each) for each in (executed.with_suffix(".py"), executed))
    assert [(cell.cell_type, cell.source) for cell in notebook.cells] == [
        (cell.cell_type, cell.source) for cell in script.cells
    ], "run python benchmarks/notebooks.py"
    text = executed.read_text(encoding="utf-8")
    assert "image/png" in text
    assert "site-packages" not in text
    assert len(text) < 550_000
    assert f"({name}.ipynb)" in (NOTEBOOKS / "README.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_paper_at_full_size_reproduces_table_2(run, tmp_path, capsys):
    names = run("paper.py")
    for name, printed in names["TABLE_2"].items():
        ours = names["table_2"][name]
        assert_allclose(ours["mean"], names["TABLE_1"][name]["modile"], atol=0.015, rtol=0)
        assert_allclose(ours["sd"], printed["sd"], rtol=0.2)
        assert_allclose(ours["sd"], ours["Theorem 2"], rtol=0.2)
    printed = capsys.readouterr().out
    assert "The period differs" in printed
    assert printed.encode("cp1252")
    assert len(list(tmp_path.glob("paper_figure_*.png"))) == 5


@pytest.mark.slow
def test_the_papers_own_period_reproduces_table_4(run, sp500_path, capsys):
    names = run("paper.py", sp500_path, *SMALL)
    printed = np.array(list(names["TABLE_4"].values())).T
    printed[4, 1] *= -1  # the paper's lost minus sign
    assert_allclose(names["table_4"], printed, atol=0.004, rtol=0)
    assert "The period differs" not in capsys.readouterr().out


@pytest.mark.parametrize(
    "text",
    ["day,price\n2010-01-04,1\n", "date,close\n04/01/2010,1\n", "date,close\n2010-01-04,0\n"],
)
def test_the_paper_refuses_a_file_that_it_might_misread(run, text, tmp_path, capsys):
    (tmp_path / "closes.csv").write_text(text)
    with pytest.raises(SystemExit):
        run("paper.py", "closes.csv", *SMALL)
    assert "closes.csv must" in capsys.readouterr().err


@pytest.mark.slow
def test_the_risk_report_holds_its_pictures_and_escapes_its_labels(run, tmp_path):
    names = run("risk_report.py")
    page = (tmp_path / "risk_report.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/png;base64,') == 3
    assert "Oil &amp; gas" in page
    assert "Oil & gas" not in page
    order = ["2022-12-28", "P&amp;L was", "passes", "Data to check", "Who drives", "Stresses"]
    assert sorted(order, key=page.index) == order
    assert "4,000 AAPL" not in page
    total = names["book"].forecast(0.025)["expected_shortfall"].item()
    assert names["change"][["yesterday", "market", "trades"]].sum().sum() == pytest.approx(total)
