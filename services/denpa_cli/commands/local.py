"""Commands that need no server."""

import json
import os
import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from denpa_cli.job_files import AsJson, JobFile, Settings, job_file
from denpa_cli.output import (
    Exit,
    note,
    print_findings,
    print_json,
    print_result,
    print_summary,
    print_table,
    report_files,
    report_points,
)

if TYPE_CHECKING:
    from denpa.model.job import Job
    from denpa.studies.optimization import Optimization
    from denpa.studies.sweep import Sweep

PANEL = "Solve on this machine"
app = typer.Typer()


@app.command(rich_help_panel=PANEL)
def solvers(as_json: AsJson = False) -> None:
    """List the kinds of job."""
    from denpa.solvers.core.registry import all_solvers

    if as_json:
        print_json(
            [{key: getattr(one, key) for key in ("kind", "title", "topic", "revision")} for one in all_solvers()]
        )
        return
    width = max(len(solver.kind) for solver in all_solvers())
    for solver in all_solvers():
        print(f"{solver.kind:{width}}  {solver.title}")


@app.command(rich_help_panel=PANEL)
def example(
    name: Annotated[str | None, typer.Argument(metavar="KIND", help="A kind, or an example's name.")] = None,
) -> None:
    """Print a commented job file, or list the examples."""
    from denpa.solvers.core.examples import all_examples, get_example

    if name is None:
        print_table(["example", "kind"], ([one.name, one.kind] for one in all_examples().values()))
    else:
        print(get_example(name).text_with_full_paths(), end="")


@app.command(rich_help_panel=PANEL)
def validate(file: JobFile, settings: Settings = None, as_json: AsJson = False) -> None:
    """Check a job, sweep, optimisation or schedule without running it."""
    with job_file(file, settings) as document:
        from denpa.model.base import validate as validate_model
        from denpa.solvers.core.running import estimate as cost_of
        from denpa.studies.parsing import sample_of
        from denpa.studies.schedule import ScheduleSpec
        from denpa.studies.spec import is_schedule

        work = validate_model(ScheduleSpec, document).job if is_schedule(document) else document
        sample = sample_of(_parse(work, file))
        cost_of(sample)  # Meshing finds some faults of its own.
    if as_json:
        print_json({"kind": sample.kind, "inputs": sample.inputs})
    else:
        print(f"{file} is valid.")


@app.command(rich_help_panel=PANEL)
def estimate(
    file: JobFile,
    settings: Settings = None,
    preview: Annotated[Path | None, typer.Option(help="Also draw the structure into this folder.")] = None,
    as_json: AsJson = False,
) -> None:
    """Tell the memory and time that a job needs."""
    with job_file(file, settings) as document:
        from denpa.solvers.core import running
        from denpa.studies.parsing import point_count, sample_of

        parsed = _parse(document, file)
        cost, points = running.estimate(sample_of(parsed)), point_count(parsed)
        pictures = running.preview(sample_of(parsed)) if preview else []
    figures = vars(cost) | {
        "seconds": float(cost.seconds * points),
        "memory_bytes": float(cost.memory_bytes),
        "points": points,
    }
    if as_json:
        print_json(figures)
    else:
        shown = {"time on one core": figures["seconds"], "memory": figures["memory_bytes"], "size": cost.detail}
        shown = {key: float(f"{v:.2g}") if isinstance(v, float) else v for key, v in shown.items() if v != ""}
        print_summary(shown | ({"points": points} if points > 1 else {}), {"time on one core": "s", "memory": "B"}, ())
    if preview:
        from denpa.model.result_files import pictures_of, write_files

        report_files(write_files(pictures_of(pictures), preview))
        if not pictures:
            note("This kind has no picture of its structure.")


@app.command(rich_help_panel=PANEL)
def run(
    file: JobFile,
    out: Annotated[Path | None, typer.Option(help="Folder for the results.", show_default="denpa-out/NAME")] = None,
    settings: Settings = None,
    cores: Annotated[int | None, typer.Option(min=1, help="Cores to use.", show_default="all")] = None,
    as_json: AsJson = False,
) -> None:
    """Solve a job, sweep or optimisation here, and write its results and plots."""
    out = out or Path("denpa-out") / file.stem
    with job_file(file, settings) as document:
        import tempfile

        import psutil

        from denpa.model.job import Job
        from denpa.solvers.core import running
        from denpa.studies.parsing import sample_of

        parsed = _parse(document, file)
        running.check_limits(running.estimate(sample_of(parsed)), psutil.virtual_memory().total)
        # Better to fail now than after the run.
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
        cores = cores or running.usable_cores()
        if isinstance(parsed, Job):
            raise typer.Exit(_run_job(parsed, cores, out, as_json))
        raise typer.Exit(_run_study(parsed, file.parent, cores, out, as_json))


def _parse(document: dict[str, Any], file: Path) -> "Job | Sweep | Optimization":
    from denpa.model.files import local_files
    from denpa.studies.parsing import parse_work

    return parse_work(document, local_files(file.parent))


def _run_job(job: "Job", cores: int, out: Path, as_json: bool) -> Exit:
    from denpa.model.result_files import result_json, save_result
    from denpa.solvers.core import Cancelled, RunContext
    from denpa.solvers.core.running import execute, illustrate
    from denpa.studies.progress import progress_bar

    status = Exit.OK

    class Interruptible(RunContext):
        def progress(self, fraction: float, message: str = "") -> None:
            if status == Exit.INTERRUPTED:
                raise Cancelled("interrupted")
            super().progress(fraction, message)

    def interrupt(*_: object) -> None:
        nonlocal status
        status = Exit.INTERRUPTED
        signal.signal(signal.SIGINT, previous)
        # Not `print`, which fails if the signal came in the middle of another.
        os.write(2, b"\nStopping, and keeping what there is. Ctrl-C again stops at once.\n")

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        with progress_bar(job.kind) as show:
            result = execute(job, Interruptible(cores, show))
            show(1.0, "")
    except Cancelled as stop:
        if stop.partial is None:
            return Exit.INTERRUPTED
        result = stop.partial
    finally:
        signal.signal(signal.SIGINT, previous)
    try:
        result = illustrate(job, result)
    finally:  # The data is kept even if a plot fails.
        paths = save_result(result, out)
    if as_json:
        print_json(json.loads(result_json(result)))
    else:
        print_result(job, result)
    report_files(paths)
    return status


def _run_study(study: "Sweep | Optimization", base_dir: Path, cores: int, out: Path, as_json: bool) -> Exit:
    from denpa.errors import SolverError
    from denpa.model.result_files import pictures_of, write_files
    from denpa.studies.local import LocalStudy
    from denpa.studies.outputs import FILE_NAMES
    from denpa.studies.progress import progress_bar

    status = Exit.OK
    with progress_bar(study.spec.kind) as show:
        local = LocalStudy(study, str(base_dir), show)
        try:
            local.run(cores)
        except (KeyboardInterrupt, SolverError) as stop:
            status = Exit.FAILED if isinstance(stop, SolverError) else Exit.INTERRUPTED
            note(f"Stopped early: {str(stop) or 'interrupted'}. Keeping the points that had finished.")
    outputs = local.outputs
    # One at a time and the arrays last, since they alone can be refused as too large.
    paths = write_files(pictures_of(outputs.plots()), out)
    for name in sorted(FILE_NAMES, key=lambda name: name == "results.nc"):
        paths += write_files({name: outputs.file(name)}, out)
    report = local.report(was_cut_short=status != Exit.OK)
    counts = {key: report["counts"][key] for key in ("total", "succeeded", "failed")}
    if as_json:
        print_json(report | {"counts": counts})
    else:
        print_summary(counts, {}, ())
        report_points((out / "results.csv").read_bytes())
        print_findings(report)
    report_files(paths)
    return status or (Exit.OK if counts["succeeded"] else Exit.FAILED)
