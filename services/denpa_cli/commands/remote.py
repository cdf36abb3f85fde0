"""Commands about the jobs, sweeps and optimisations on a server."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import quote

import typer

from denpa.errors import DenpaError
from denpa_cli.job_files import AsJson, JobFile, Settings, job_file
from denpa_cli.output import (
    Exit,
    local_time,
    note,
    plain,
    print_findings,
    print_json,
    print_records,
    print_summary,
    print_table,
    report_files,
    report_points,
)

if TYPE_CHECKING:
    from denpa.client import Client, RemoteJob, RemoteStudy

PANEL = "Work with a server"
app = typer.Typer()
WorkId = Annotated[str, typer.Argument(metavar="ID", help="A job, sweep or optimisation.")]
Tags = Annotated[list[str] | None, typer.Option("--tag", help="May be repeated.")]
Text = Annotated[str | None, typer.Option(show_default=False)]
Words = Annotated[
    str | None,
    typer.Argument(help="Words to find in names, notes and tags, or the start of an id.", show_default=False),
]
Project = Annotated[str | None, typer.Option(help="The project that it belongs to.", show_default=False)]
Priority = Annotated[str | None, typer.Option(help="low, normal or high.", show_default=False)]
WorkerLabels = Annotated[
    list[str] | None, typer.Option("--worker-label", help="Run only on workers that have it. May be repeated.")
]
Limit = Annotated[int, typer.Option(min=1, help="The most to list.")]


def connect() -> "Client":
    from denpa.client import Client

    return Client()


@app.command(rich_help_panel=PANEL)
def submit(
    file: JobFile,
    wait: Annotated[bool, typer.Option("--wait", help="Show progress and then the result.")] = False,
    out: Annotated[Path | None, typer.Option(help="Wait, and download the results into this folder.")] = None,
    settings: Settings = None,
    name: Text = None,
    tags: Tags = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Solve even if the archive has the same work.")] = False,
    project: Project = None,
    priority: Priority = None,
    worker_labels: WorkerLabels = None,
    mail: Annotated[bool, typer.Option("--mail", help="Write to me when it ends.")] = False,
    webhook: Annotated[str | None, typer.Option(help="POST to this address when it ends.")] = None,
    as_json: AsJson = False,
) -> None:
    """Send a job, sweep or optimisation to DENPA_URL or to the local `denpa serve`, and print its id."""
    with job_file(file, settings) as document:
        written_tags = document.get("tags", [])
        # Tags that are not a list stay as they are, for the server to refuse.
        all_tags = [*written_tags, *tags] if tags and isinstance(written_tags, list) else None
        given: dict[str, Any] = {
            "name": name,
            "tags": all_tags,
            "fresh": fresh,
            "project": project,
            "priority": priority,
        }
        notify = {key: value for key, value in (("mail", mail), ("webhook", webhook)) if value}
        written_notify = document.get("notify") or {}
        given |= {
            "worker_labels": worker_labels,
            "notify": isinstance(written_notify, dict) and written_notify | notify,
        }
        work = connect().submit(document, file.parent, **{key: value for key, value in given.items() if value})
    note(f"{'Already in the archive' if work.state == 'succeeded' else 'Submitted'}: {work.url}")
    if wait or out:
        _follow(work, out, as_json)
    elif as_json:
        print_json(work.info)
    else:
        print(work.id)


@app.command("list", rich_help_panel=PANEL)
def list_jobs(
    words: Words = None,
    where: Annotated[list[str] | None, typer.Option(help="Such as 'absorbed > 0.5'. May be repeated.")] = None,
    kind: Text = None,
    owner: Text = None,
    project: Text = None,
    state: Text = None,
    tags: Tags = None,
    since: Annotated[str | None, typer.Option(help="A date or time, in UTC unless it has an offset.")] = None,
    until: Text = None,
    study: Annotated[str | None, typer.Option(help="List the points of this sweep or optimisation.")] = None,
    points: Annotated[bool, typer.Option("--points", help="Include the points of all of them.")] = False,
    limit: Limit = 20,
    as_json: AsJson = False,
) -> None:
    """Search the archive's jobs, newest first."""
    filters = {"q": words, "kind": kind, "owner": owner, "state": state, "since": since, "until": until, "study": study}
    found = connect().find(
        *(where or ()), type="job", tag=tags or (), limit=limit, points=points, project=project, **filters
    )
    keys = ["id", "state", "kind", "values" if study else "name", "owner", "tags", "created_at"]
    print_records([job.info for job in found], keys, as_json, "No job matches.")


def _add_study_list(study_type: str, plural: str) -> None:
    @app.command(f"{study_type}s", rich_help_panel=PANEL, help=f"List the {plural}, newest first.")
    def list_studies(
        words: Words = None,
        owner: Text = None,
        project: Text = None,
        state: Text = None,
        tags: Tags = None,
        limit: Limit = 20,
        as_json: AsJson = False,
    ) -> None:
        found = connect().find(
            type=study_type, tag=tags or (), limit=limit, q=words, owner=owner, project=project, state=state
        )
        keys = ["id", "state", "progress", "kind", "name", "owner", "created_at"]
        print_records([study.info for study in found], keys, as_json, f"No {plural} match.")


_add_study_list("sweep", "sweeps")
_add_study_list("optimization", "optimisations")


@app.command(rich_help_panel=PANEL)
def show(work_id: WorkId, as_json: AsJson = False) -> None:
    """Show a job's state and summary, or a sweep's counts."""
    _show(connect().get(work_id), as_json)


@app.command(rich_help_panel=PANEL)
def watch(work_id: WorkId, as_json: AsJson = False) -> None:
    """Follow progress to the end. Ctrl-C leaves the work running."""
    _follow(connect().get(work_id), None, as_json)


@app.command(rich_help_panel=PANEL)
def download(
    work_id: WorkId,
    names: Annotated[list[str] | None, typer.Argument(help="Files to fetch.", show_default="all")] = None,
    out: Annotated[Path | None, typer.Option(help="Folder for them.", show_default="denpa-out/ID")] = None,
) -> None:
    """Fetch results and plots."""
    work = connect().get(work_id)
    paths = work.download(out or Path("denpa-out") / work.id, names)
    if not paths:
        raise DenpaError(f"job {work.id} has no result: its state is {work.state}")
    report_files(paths)


def _add_action(action: str, description: str) -> None:
    @app.command(action, rich_help_panel=PANEL, help=description)
    def act(work_id: WorkId, as_json: AsJson = False) -> None:
        work = connect().get(work_id)
        if not hasattr(work, action):
            raise typer.BadParameter(f"only sweeps and optimisations can {action}; cancel and retry a single job")
        getattr(work, action)()
        if as_json:
            print_json(work.info)
        else:
            print(f"{work.type} {work.id}: {work.state}")


_add_action("cancel", "Stop a job, or the unfinished points of a sweep.")
_add_action("retry", "Queue again what failed or was cancelled.")
_add_action("pause", "Start no more points of a sweep or optimisation.")
_add_action("resume", "Go on after a pause.")


@app.command(rich_help_panel=PANEL)
def edit(
    work_id: WorkId,
    name: Text = None,
    notes: Text = None,
    tags: Annotated[list[str] | None, typer.Option("--tag", help="Replaces all tags. May be repeated.")] = None,
    max_concurrent: Annotated[int | None, typer.Option(help="Of a sweep; 0 lifts the cap.")] = None,
    project: Annotated[str | None, typer.Option(help="Move it to this project, or with '' out of any.")] = None,
    priority: Priority = None,
    worker_labels: WorkerLabels = None,
    as_json: AsJson = False,
) -> None:
    """Change a name, notes, tags, a project, a priority or a sweep's cap."""
    given: dict[str, Any] = {"name": name, "notes": notes, "tags": tags and list(filter(None, tags))}
    given |= {"priority": priority, "worker_labels": worker_labels and list(filter(None, worker_labels))}
    changes = {key: value for key, value in given.items() if value is not None}
    if project is not None:
        changes["project"] = project or None
    if max_concurrent is not None:
        changes["max_concurrent"] = max_concurrent or None
    _show(connect().get(work_id).edit(**changes), as_json)


@app.command(rich_help_panel=PANEL)
def delete(work_id: WorkId, yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False) -> None:
    """Delete work and its results, except those that other jobs share."""
    work = connect().get(work_id)
    if yes or typer.confirm(plain(f"Delete {work.type} {work.id} {work.info['name']}".strip() + "?"), abort=True):
        work.delete()


@app.command(rich_help_panel=PANEL)
def status(as_json: AsJson = False) -> None:
    """Show the queue and the workers."""
    client = connect()
    state = client.request("GET", "/status")
    if as_json:
        print_json(state)
        return
    print(f"{client.url}: {state['running']} running, {state['queued']} queued")
    print_records(
        state["workers"],
        ["id", "cores", "idle_cores", "labels", "draining", "started_at"],
        False,
        "No worker is running.",
    )
    for worker in state["workers"]:
        if worker["storage_fault"]:
            note(f"Warning: {worker['id']} takes only short jobs: {worker['storage_fault']}")


@app.command(rich_help_panel=PANEL)
def drain(worker_id: Annotated[str, typer.Argument(metavar="WORKER", help="As `denpa status` lists it.")]) -> None:
    """As an administrator, make a worker finish its jobs, take no more, and exit."""
    connect().request("POST", f"/workers/{quote(worker_id, safe='')}/drain")


def _follow(work: "RemoteJob | RemoteStudy", out: Path | None, as_json: bool) -> None:
    try:
        work.wait()
    except KeyboardInterrupt:
        note(f"It goes on. `denpa watch {work.id}` follows it, and `denpa cancel {work.id}` stops it.")
        raise typer.Exit(Exit.INTERRUPTED) from None
    _show(work, as_json)
    if out is not None:
        report_files(work.download(out))
    raise typer.Exit(Exit.OK if work.state == "succeeded" else Exit.FAILED)


def _show(work: "RemoteJob | RemoteStudy", as_json: bool) -> None:
    info = work.info
    if as_json:
        print_json(info)
        return
    counts = ", ".join(f"{count} {state}" for state, count in info.get("counts", {}).items() if count)
    facts = {work.type: work.id, "state": work.state} | {key: info[key] for key in ("kind", "name", "owner", "notes")}
    facts |= {"tags": ", ".join(info["tags"]), "submitted": local_time(info["created_at"]), "points": counts}
    facts |= {"progress": f"{info['progress']:.0%}" if work.state == "running" else "", "error": info["error"]}
    facts |= {key: info.get(key) for key in ("project", "message")}
    print_table(None, ([key, value] for key, value in facts.items() if value))
    print()
    print_summary(info.get("summary", {}), info.get("units", {}), info.get("warnings", ()))
    if work.type != "job" and info["finished_at"]:
        report_points(work.file("results.csv"))
    print_findings(info)
