"""Commands that run services."""

import gc
import os
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from denpa.errors import DenpaError

if TYPE_CHECKING:
    from denpa_store.settings import Settings
    from denpa_store.store import Store

PANEL = "Run the service"
app = typer.Typer()
Host = Annotated[str, typer.Option(help="Address to listen on. Beyond loopback, put a TLS proxy in front.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="Port to listen on.")]
DataDir = Annotated[
    Path | None, typer.Option(help="Folder of the database and results.", show_default="your data folder")
]


def refuse_windows() -> None:
    """The services use process groups, file locks and a broker that Windows does not have."""
    if sys.platform.startswith("win"):
        raise DenpaError(
            "the service needs Linux. On Windows, run `wsl --install`, and install and start Denpa inside WSL 2. "
            "To use your lab's server from here, set DENPA_URL and DENPA_TOKEN and use `denpa submit`."
        )


def service_settings(data_dir: Path | None = None) -> "Settings":
    refuse_windows()
    from denpa_store.hosting.processes import SINGLE_THREADED

    os.environ.update(SINGLE_THREADED)  # Before numpy loads.
    gc.set_threshold(50_000)  # By default the collector takes a fifth of the start-up time.
    if data_dir is not None:
        os.environ["DENPA_DATA_DIR"] = str(data_dir.resolve())
    from denpa_store.settings import load_settings

    return load_settings()


def existing_store(data_dir: Path | None, checked: bool = True) -> "Store":
    """For commands that look after an installation: they neither make a new one nor upgrade its tables."""
    settings = service_settings(data_dir)
    from denpa_store.store import Store

    return Store.open_existing(settings, checked)


@app.command(rich_help_panel=PANEL)
def serve(port: Port = 8000, data_dir: DataDir = None, host: Host = "127.0.0.1") -> None:
    """Run the gateway, a worker, the scheduler and a broker on this machine, until Ctrl-C."""
    settings = service_settings(data_dir)
    from denpa_cli.launcher import launch

    launch(settings, host, port)


@app.command(rich_help_panel=PANEL)
def gateway(port: Port = 8000, data_dir: DataDir = None, host: Host = "127.0.0.1") -> None:
    """Run only the HTTP gateway, set up by DENPA_DATABASE_URL, DENPA_BROKER_URL and DENPA_STORAGE_URL."""
    settings = service_settings(data_dir)
    from denpa_gateway.server import run_gateway

    run_gateway(settings, host, port)


@app.command(rich_help_panel=PANEL)
def worker(
    cores: Annotated[int | None, typer.Option(min=1, help="Cores to offer.", show_default="all")] = None,
    memory: Annotated[str | None, typer.Option(help="Memory to offer, such as 64GiB.", show_default="80 %")] = None,
    labels: Annotated[list[str] | None, typer.Option("--label", help="What jobs may ask for. May be repeated.")] = None,
    idle_exit: Annotated[str | None, typer.Option(metavar="SPAN", help="Exit after so long without work: 10m.")] = None,
    time_limit: Annotated[
        str | None, typer.Option(metavar="SPAN", help="Be gone by then, with all jobs checkpointed: 8h.")
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Run only a worker. On SIGTERM or Ctrl-C its jobs checkpoint and go back to the queue. SIGUSR1 drains it."""
    # Through the environment, which the worker's pool inherits.
    offer = {
        "DENPA_WORKER_CORES": cores,
        "DENPA_WORKER_MEMORY": memory,
        "DENPA_WORKER_LABELS": labels and ",".join(labels),
    }
    offer |= {"DENPA_WORKER_IDLE_EXIT": idle_exit, "DENPA_WORKER_TIME_LIMIT": time_limit}
    os.environ.update({name: str(value) for name, value in offer.items() if value})
    settings = service_settings(data_dir)
    from denpa_worker.keeper import run_worker

    run_worker(settings)


@app.command(rich_help_panel=PANEL)
def scheduler(data_dir: DataDir = None) -> None:
    """Run only the scheduler: leases, sweeps, optimisations and schedules."""
    settings = service_settings(data_dir)
    from denpa_scheduler.clock import run_scheduler

    run_scheduler(settings)


@app.command("compile", rich_help_panel=PANEL)
def compile_kernels() -> None:
    """Compile the kernels now, on all cores, so that no job waits for them. A worker does so as it starts."""
    from denpa.machine import usable_cores
    from denpa.physics.compilation import cache_root
    from denpa_store.hosting.compiling import Compiler

    if (root := cache_root()) is None:
        raise DenpaError("the cache folder cannot be written to; set DENPA_CACHE_DIR to one that can")
    with closing(Compiler()) as compiler:
        while compiler.advance(usable_cores()):
            time.sleep(0.1)
    if compiler.failed:
        raise DenpaError(f"the examples {', '.join(compiler.failed)} could not be run; their own messages are above")
    print(f"The kernels are ready in {root}.")
