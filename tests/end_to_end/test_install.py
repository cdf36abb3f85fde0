"""Denpa as a stranger installs it: outside the checkout, read-only, and run by an ordinary user."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.support.needs import need

ROOT = Path(__file__).parents[2]
UV = Path(sys.executable).with_name("uv")
pytestmark = pytest.mark.slow


def run(*command, **options):
    ended = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    return ended.stdout


@pytest.fixture
def folder():
    """Unlike pytest's own, one that another user can enter."""
    need(UV.exists(), "uv, which `make install` brings")
    with tempfile.TemporaryDirectory(prefix="denpa-install-", dir="/tmp") as name:
        Path(name).chmod(0o755)
        yield Path(name)


def install(folder, requirement, python=sys.executable):
    run(UV, "venv", "--python", python, folder / "venv")
    options = ["--python", folder / "venv/bin/python", "--constraint", ROOT / "requirements.lock", "--link-mode=copy"]
    run(UV, "pip", "install", *options, requirement, cwd=folder)
    return folder / "venv/bin"


def check_demo(programs, cwd, **options):
    printed = run(programs / "denpa", "demo", cwd=cwd, **options)
    ours, paper = map(float, re.search(r"absorbed +([\d.]+) +([\d.]+)", printed).groups())
    assert (ours, paper) == (pytest.approx(0.416, abs=0.015), 0.416)  # Xu 2011, Table 1
    assert (cwd / "denpa-out/demo/field.png").stat().st_size > 10_000


def test_the_demo_runs_from_a_wheel(folder):
    is_root = os.geteuid() == 0
    # Root's own Python may lie where no other user can reach it.
    python = Path("/usr/bin/python3.11" if is_root else sys.executable)
    need(python.exists(), "a Python 3.11 that any user can run")
    run(UV, "build", "--wheel", "--out-dir", folder, ROOT)
    programs = install(folder, next(folder.glob("*.whl")), python)
    home = folder / "home"
    home.mkdir()
    run("chmod", "-R", "a+rX,a-w", folder / "venv")
    if is_root:
        shutil.chown(home, "nobody")
    as_user = {"cwd": home, "user": "nobody" if is_root else None, "env": {"HOME": str(home), "PATH": "/usr/bin:/bin"}}
    check_demo(programs, **as_user)
    installed = next(folder.glob("venv/lib/*/site-packages"))
    manual = {Path("manual/README.md"), *("manual/docs" / name for name in files_in(ROOT / "docs"))}
    assert files_in(installed / "denpa_gateway/web") == files_in(ROOT / "services/denpa_gateway/web") | manual
    assert files_in(installed / "denpa/examples") == files_in(ROOT / "examples")


def files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.*") if path.suffix != ".pyc"}


def test_the_demo_and_an_example_run_from_a_git_url(folder):
    need((ROOT / ".git").exists(), "a git checkout")
    programs = install(folder, f"denpa @ git+file://{ROOT}")
    outside = {"cwd": folder, "env": {"HOME": str(folder), "PATH": "/usr/bin:/bin"}}
    check_demo(programs, **outside)
    (folder / "job.yaml").write_text(run(programs / "denpa", "example", "trl", **outside))
    run(programs / "denpa", "run", "job.yaml", **outside)
    assert list(folder.glob("denpa-out/job/*.s2p"))


def test_the_manuals_plug_in_installs_through_its_entry_point(folder):
    page = (ROOT / "docs/adding-a-solver.md").read_text(encoding="utf-8")
    module, entry_point = (re.search(rf"```{name}\n(.*?)```", page, re.DOTALL)[1] for name in ("python", "toml"))
    (folder / "source").mkdir()
    (folder / "source/path_loss.py").write_text(module, encoding="utf-8")
    (folder / "source/pyproject.toml").write_text(f'[project]\nname = "path-loss"\nversion = "1"\n{entry_point}')
    run(UV, "pip", "install", "--python", sys.executable, "--target", folder / "site", folder / "source")
    denpa = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder / "site")}}
    (folder / "job.yaml").write_text(run(sys.executable, "-m", "denpa_cli", "example", "path_loss", **denpa))
    # Friis: 20 log10(4π · 10 m · 2.45 GHz / c) = 60.23 dB
    assert "60.23" in run(sys.executable, "-m", "denpa_cli", "run", "job.yaml", **denpa)
