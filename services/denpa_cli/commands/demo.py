"""`denpa demo`."""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from denpa.errors import DenpaError
from denpa_cli.commands.services import refuse_windows
from denpa_cli.output import note, print_summary, print_table

if TYPE_CHECKING:
    from denpa.client import Client

# Xu 2011, Table 1, for the 30 mm cube (computed there with HFSS).
PAPER = {"reflected": 0.241, "transmitted": 0.343, "absorbed": 0.416}
app = typer.Typer()


@app.command(rich_help_panel="Start here")
def demo(
    out: Annotated[Path | None, typer.Option(help="Folder for the plots.", show_default="denpa-out/demo")] = None,
) -> None:
    """Start the whole service, solve a heated phantom through it, and compare with published values."""
    refuse_windows()
    if out is None:
        out = Path("denpa-out/demo") if os.access(".", os.W_OK) else Path(tempfile.mkdtemp(prefix="denpa-demo-"))
    out.mkdir(parents=True, exist_ok=True)
    note("Starting the gateway, a worker, the scheduler and a broker...")
    with _compiling_meanwhile(), _temporary_server() as client:
        from denpa.model.result_files import save_result
        from denpa.solvers.core.examples import EXAMPLES_DIR

        note(f"Submitting the heated phantom of Xu 2011 to {client.url}: a lossy 30 mm cube in a guide, at 2.45 GHz.")
        result = client.solve(EXAMPLES_DIR / "fdtd.yaml")
    print()
    ours = {key: float(result.summary[key] or 0) for key in PAPER}
    rows = ([key, f"{ours[key]:.3f}", f"{paper:.3f}", f"{ours[key] - paper:+.3f}"] for key, paper in PAPER.items())
    print_table(["power", "Denpa", "published", "difference"], rows)
    print()
    checks = {key: result.summary[key] for key in ("power_balance_error", "reciprocity_error")}
    print_summary(checks, result.units, result.warnings)
    for path in save_result(result, out):
        if path.suffix == ".png":
            print(f"Plot: {path}")
    print("\nNext, `denpa serve` keeps the service running and prints a link to its web page.")


@contextmanager
def _compiling_meanwhile() -> Iterator[None]:
    """The kernel takes longer than all else, so it starts first, and the worker then waits for this copy."""
    from denpa_store.hosting.compiling import Compiler

    with closing(Compiler(["fdtd"])) as compiler:
        compiler.advance(1)
        yield
        compiler.advance(0)


@contextmanager
def _temporary_server() -> Iterator["Client"]:
    """On a free port, and apart from any installation that the environment names."""
    from denpa.client import Client
    from denpa.discovery import ADDRESS_FILE, TOKEN_FILE
    from denpa_store.hosting.processes import start_child, stop_child

    with tempfile.TemporaryDirectory(prefix="denpa-") as folder:
        apart = {name: "" for name in os.environ if name.startswith("DENPA_") and name != "DENPA_CACHE_DIR"}
        command = [sys.executable, "-m", "denpa_cli", "serve", "--port", "0", "--data-dir", folder]
        server = start_child(command, apart | {"XDG_STATE_HOME": folder, "DENPA_COMPILE_AHEAD": "0"}, quiet=True)
        try:
            address = Path(folder) / ADDRESS_FILE
            while not (address.exists() and address.read_text()):
                if server.poll() is not None:
                    raise DenpaError("the service did not start; its own message is above")
                time.sleep(0.05)
            with Client(address.read_text().strip(), (Path(folder) / TOKEN_FILE).read_text()) as client:
                yield client
        finally:
            stop_child(server, 30)
