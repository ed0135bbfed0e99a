"""Every notebook runs as a script, and the paper's reproduces the paper."""

import os
import re
import runpy
import shutil
import sys
from itertools import pairwise
from pathlib import Path

import jupytext
import numpy as np
import pytest
from jupytext.cli import jupytext as jupytext_command
from numpy.testing import assert_allclose

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
SMALL = ["--size", "500", "--replications", "3"]
PAIRED = sorted({path.stem for path in NOTEBOOKS.glob("*.py")} - {"risk_report"})


@pytest.fixture
def run(tmp_path, monkeypatch):
    def run(name, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        monkeypatch.setitem(sys.modules, "IPython", None)  # A script must run without it.
        return runpy.run_path(str(NOTEBOOKS / name), run_name="__main__")

    return run


def assert_names_its_files(printed, folder):
    assert printed.isascii()  # Windows can then write it to a file or a pipe.
    named = {word for word in printed.split() if word.endswith((".png", ".html"))}
    assert named
    assert named == {path.name for path in folder.iterdir()}


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in PAIRED if name != "paper"])
def test_a_notebook_saves_the_files_that_it_names(run, name, tmp_path, capsys):
    run(f"{name}.py")
    assert_names_its_files(capsys.readouterr().out, tmp_path)


@pytest.mark.parametrize("name", PAIRED)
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


@pytest.mark.parametrize("name", PAIRED)
def test_an_executed_notebook_has_tables_and_no_printed_frames(name):
    cells = jupytext.read(NOTEBOOKS / f"{name}.ipynb").cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    printed = "".join(output.get("text", "") for output in outputs)
    assert "Saved" not in printed
    assert not re.search(r"\S  +\S", printed), "columns are lined up with spaces"
    for shown in (output.data for output in outputs if "data" in output):
        assert "image/png" in shown or "<table" in shown["text/html"]


def test_each_plot_of_the_tickers_comes_straight_after_its_text():
    cells = jupytext.read(NOTEBOOKS / "tickers.ipynb").cells
    plots = [(text, cell) for text, cell in pairwise(cells) if ".plot(" in cell.source]
    assert len(plots) == 2
    for text, cell in plots:
        assert text.source.startswith("The plot shows")
        assert ["image/png" in output.get("data", {}) for output in cell.outputs] == [True]


@pytest.mark.parametrize("name", PAIRED)
def test_an_edit_to_a_script_reaches_its_notebook(name, tmp_path):
    script = tmp_path / f"{name}.py"
    notebook = shutil.copy(NOTEBOOKS / f"{name}.ipynb", tmp_path)
    os.utime(notebook, (0, 0))  # Jupytext takes the cells from the newer of the two files.
    edited = (NOTEBOOKS / script.name).read_text(encoding="utf-8") + "\n# %%\nedited = True\n"
    script.write_text(edited, encoding="utf-8")
    jupytext_command(["--sync", str(script)])
    assert jupytext.read(notebook).cells[-1].source == "edited = True"
    assert "image/png" in Path(notebook).read_text(encoding="utf-8")
    assert script.read_text(encoding="utf-8") == edited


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
def test_the_risk_report_holds_its_pictures_and_escapes_its_labels(run, tmp_path, capsys):
    names = run("risk_report.py")
    assert_names_its_files(capsys.readouterr().out, tmp_path)
    page = (tmp_path / "risk_report.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/png;base64,') == 3
    assert "Oil &amp; gas" in page
    assert "Oil & gas" not in page
    order = ["2022-12-28", "P&amp;L was", "passes", "Data to check", "Who drives", "Stresses"]
    assert sorted(order, key=page.index) == order
    assert "4,000 AAPL" not in page
    total = names["book"].forecast(0.025)["expected_shortfall"].item()
    assert names["change"][["yesterday", "market", "trades"]].sum().sum() == pytest.approx(total)
