"""Denpa in a real Jupyter kernel, and figures in a script."""

import os
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

from denpa.solvers.core.examples import EXAMPLES_DIR
from tests.support.manual import PROGRAMS

SOLVE = 'import denpa; result = denpa.solve({"kind": "multipole", "params": {"frequency": "5.8 GHz", "max_order": 2}})'


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a notebook in a fresh kernel of this Python, and gives the kinds of output of each code cell."""
    monkeypatch.setenv("PATH", os.pathsep.join([str(PROGRAMS), os.environ["PATH"]]))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)

    def outputs_of(notebook):
        NotebookClient(
            notebook, timeout=800, kernel_name="python3", resources={"metadata": {"path": tmp_path}}
        ).execute()
        cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
        return [[kind for output in cell.outputs for kind in output.get("data", ())] for cell in cells]

    return outputs_of


@pytest.mark.slow
def test_figures_show_once_in_a_fresh_kernel(run):
    sources = [
        SOLVE,
        "result.plot()",
        "result.plot().show()",
        "result.plot()",
        "denpa.plots.interactive.draw(result.plots[0])",
    ]
    outputs = run(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in sources]))
    assert [kinds.count("image/png") for kinds in outputs[:4]] == [0, 1, 1, 1]
    assert {"application/vnd.plotly.v1+json", "text/html"} & set(outputs[4])


@pytest.mark.slow
def test_a_script_shows_a_figure_through_its_backend(tmp_path):
    backend = "from matplotlib.backends.backend_agg import FigureCanvas\nimport matplotlib.pyplot as p\n"
    (tmp_path / "window.py").write_text(
        backend + "def show(**_): print([bool(p.figure(n).axes) for n in p.get_fignums()])"
    )
    environment = os.environ | {"MPLBACKEND": "module://window"}
    command = [sys.executable, "-c", f"{SOLVE}; result.plot().show(); result.plot().show()"]
    ended = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert ended.stdout.split() == ["[True]", "[True]"], ended.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "outcome"),
    [
        ("grating", "best.summary['efficiency'] > 0.95"),
        ("filter", "best.summary['meets_specification'] and abs(best.summary['notch'] - 5e9) < 2e7"),
        ("antenna", "best.summary['match'] <= -20 and search.counts['total'] <= 15"),
    ],
)
def test_a_notebook_goes_from_its_model_to_an_optimum(run, name, outcome):
    notebook = nbformat.read(EXAMPLES_DIR / "notebooks" / f"{name}.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_code_cell(f"assert {outcome}, best.summary"))
    assert "image/png" in run(notebook)[0]
