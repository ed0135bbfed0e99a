"""Run each script in notebooks/ but the report, and save it with its results as a paired .ipynb."""

import os
import tempfile
from pathlib import Path

import jupytext
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"


def refresh(script):
    notebook = jupytext.read(script)
    pairing = {
        key: notebook.metadata["jupytext"][key] for key in ("formats", "notebook_metadata_filter")
    }
    # The scripts save their pictures in the folder that they run in.
    with tempfile.TemporaryDirectory() as folder:
        resources = {"metadata": {"path": folder}}
        NotebookClient(notebook, record_timing=False, resources=resources).execute()
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"  # Random ones would change at every run.
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise SystemExit(f"{script.name} gave a warning:\n{output.text}")
    notebook.metadata = {
        "jupytext": pairing,
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    }
    jupytext.write(notebook, script.with_suffix(".ipynb"))


if __name__ == "__main__":
    os.environ["TQDM_DISABLE"] = "1"
    os.environ.pop("MPLBACKEND", None)
    for script in sorted(NOTEBOOKS.glob("*.py")):
        if script.name != "risk_report.py":
            refresh(script)
