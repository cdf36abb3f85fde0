"""A program written against a released version finds every module and public name where it was."""

import importlib
import subprocess
import sys
from pathlib import Path

import pytest

from denpa.moves import MODULES, NAMES


@pytest.mark.parametrize("listing", sorted(Path(__file__).parent.glob("names_*.txt")), ids=lambda path: path.stem)
def test_released_modules_import_with_their_public_names(listing):
    lines = listing.read_text().replace("\n  ", " ").splitlines()[1:]
    assert len(lines) > 400
    missing = []
    for path, *names in map(str.split, lines):
        module = importlib.import_module(path)
        missing += [f"{path}.{name}" for name in names if not hasattr(module, name)]
    assert not missing


def test_every_move_leads_somewhere():
    for old, new in MODULES.items():
        assert importlib.import_module(old) is importlib.import_module(new)
    for old, homes in NAMES.items():
        for home, names in homes.items():
            for name in names.split():
                assert getattr(importlib.import_module(old), name) is getattr(importlib.import_module(home), name)


@pytest.mark.slow
@pytest.mark.parametrize(
    "statement",
    [
        "from denpa_store import jobs; jobs.__file__",
        "import denpa.model.units; denpa.model.units.to_si",
        "from denpa.solvers.fdtd.inputs import Domain; from denpa.solvers.fdtd.params import Fdtd",
    ],
)
def test_an_old_path_works_as_a_programs_first_import(statement):
    subprocess.run([sys.executable, "-W", "error", "-c", statement], check=True)
