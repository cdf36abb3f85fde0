"""Commands that move, save and thin out the archive."""

import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from denpa_cli.commands import accounts, remote
from denpa_cli.commands.remote import Tags, Text, connect
from denpa_cli.commands.services import DataDir, existing_store, service_settings
from denpa_cli.job_files import AsJson
from denpa_cli.output import Exit, note, print_json, print_records, print_table

if TYPE_CHECKING:
    from denpa_store.upkeep.pruning import Pruned

app = typer.Typer()


@app.command(rich_help_panel=remote.PANEL)
def export(
    ids: Annotated[list[str], typer.Argument(metavar="ID...", help="Jobs, sweeps and optimisations.")],
    out: Annotated[Path | None, typer.Option(help="The file to write.", show_default="denpa-ID.zip")] = None,
) -> None:
    """Save work with its inputs, data files and results as a bundle that any Denpa server can import."""
    print(connect().export_bundle(ids, out or f"denpa-{Path(ids[0]).name}.zip"))


@app.command("import", rich_help_panel=remote.PANEL)
def import_(
    file: Annotated[Path, typer.Argument(help="From `denpa export`.")],
    project: remote.Project = None,
    as_json: AsJson = False,
) -> None:
    """Add a bundle's work to the archive, as your own and under new ids."""
    imported = [work.info | {"type": work.type} for work in connect().import_bundle(file, project)]
    print_records(imported, ["id", "type", "state", "kind", "name"], as_json, "")


@app.command(rich_help_panel=accounts.PANEL)
def backup(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder; with --keep, the folder of all backups.")],
    keep: Annotated[
        int | None, typer.Option(min=1, help="Add a dated backup that copies only new files, and keep so many.")
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """On the server, copy the database and all files as of one moment. The service may go on running."""
    store = existing_store(data_dir)
    from denpa_store.upkeep.backups import back_up
    from denpa_store.upkeep.chores import note_backup
    from denpa_store.upkeep.rotation import back_up_in_turn

    folder, contents = (folder, back_up(store, folder)) if keep is None else back_up_in_turn(store, folder, keep)
    note_backup(store, contents.damaged)
    print(f"Backed up {contents.jobs:,} jobs and {contents.files:,} files to {folder}")
    for location in contents.damaged:
        note(f"Warning: {location} is missing from the storage or damaged, and so is not in the backup")
    raise typer.Exit(Exit.FAILED if contents.damaged else Exit.OK)


@app.command(rich_help_panel=accounts.PANEL)
def restore(folder: Annotated[Path, typer.Argument(help="From `denpa backup`.")], data_dir: DataDir = None) -> None:
    """On the server, fill a new data folder or database from a backup, whichever database that came from."""
    settings = service_settings(data_dir)
    from denpa_store.access import users
    from denpa_store.upkeep import backups

    if settings.database_url is None:
        settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    contents = backups.restore(folder, settings)
    print(f"Restored {contents.jobs:,} jobs and {contents.files:,} files. Everybody's tokens work as before.")
    if settings.database_url is None:
        # `denpa serve` and its local clients log in with admin.token, and no backup holds a token.
        users.reset_admin_token(existing_store(data_dir))


@app.command(rich_help_panel=accounts.PANEL)
def doctor(
    hashes: Annotated[bool, typer.Option("--hashes", help="Also read every file, and check its hash.")] = False,
    adopt: Annotated[
        bool, typer.Option("--adopt", help="First bind this database and storage, and shut out any other database.")
    ] = False,
    data_dir: DataDir = None,
    as_json: AsJson = False,
) -> None:
    """On any machine of the server, check the database, the storage, the files and the services."""
    store = existing_store(data_dir, checked=False)
    from denpa_store.upkeep import doctor

    if adopt:
        doctor.adopt(store)
    findings = [finding._asdict() for finding in doctor.examine(store, hashes)]
    print_records(findings, ["verdict", "topic", "detail"], as_json, "")
    raise typer.Exit(Exit.FAILED if any(finding["verdict"] == "fault" for finding in findings) else Exit.OK)


@app.command(rich_help_panel=accounts.PANEL)
def migrate(data_dir: DataDir = None) -> None:
    """Create or upgrade the tables, and exit. Every service also does so as it starts."""
    settings = service_settings(data_dir)
    from denpa_store.backends.database import SCHEMA_REVISION
    from denpa_store.store import Store

    Store.open(settings)
    print(f"The tables are at revision {SCHEMA_REVISION}.")


@app.command(rich_help_panel=accounts.PANEL)
def prune(
    older_than: Annotated[
        str | None, typer.Option(metavar="AGE", help="Also delete finished work this old: 12h, 90d, 8w or 2y.")
    ] = None,
    kind: Text = None,
    owner: Text = None,
    state: Annotated[Literal["succeeded", "failed", "cancelled"] | None, typer.Option(show_default=False)] = None,
    tags: Tags = None,
    keep_tags: Annotated[list[str] | None, typer.Option("--keep-tag", help="Spare work with this tag.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only tell what would go.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask before deleting work.")] = False,
    data_dir: DataDir = None,
    as_json: AsJson = False,
) -> None:
    """On the server, remove unused data files and orphan files, and with --older-than old work."""
    if older_than is None and (kind or owner or state or tags or keep_tags):
        raise typer.BadParameter("the filters choose among old work, so they need --older-than (0d for any age)")
    until = None if older_than is None else time.time() - _seconds(older_than)
    store = existing_store(data_dir)
    from denpa_store.archive.search import Filter
    from denpa_store.upkeep import pruning

    wanted = Filter(kind, owner, state, tags or (), until=until)
    old = None if until is None else pruning.OldWork(wanted, keep_tags or ())
    if old and not (dry_run or yes):
        plan = pruning.prune(store, old, dry_run=True)
        if plan.jobs or plan.studies:
            question = f"Delete {len(plan.jobs):,} jobs and {len(plan.studies):,} sweeps and optimisations?"
            typer.confirm(question, abort=True, err=True)
    _report(pruning.prune(store, old, dry_run), dry_run, as_json)


def _seconds(age: str) -> float:
    from denpa_store.settings import seconds_of_age

    with suppress(ValueError):
        return seconds_of_age(age)
    raise typer.BadParameter(f"{age!r} is not an age such as 12h, 90d, 8w or 2y", param_hint="--older-than")


def _report(pruned: "Pruned", dry_run: bool, as_json: bool) -> None:
    from denpa.units import engineering

    files = {"uploads": pruned.uploads, "orphans": pruned.orphans}
    size = pruned.result_bytes + sum(file.size for listed in files.values() for file in listed)
    listing = {"jobs": pruned.jobs, "studies": pruned.studies}
    listing |= {name: [file.location for file in listed] for name, listed in files.items()}
    if as_json:
        print_json(listing | {"bytes": size, "dry_run": dry_run})
        return
    titles = ("jobs", "sweeps and optimisations", "unused data files", "orphan files")
    rows = zip(titles, listing.values(), strict=True)
    print_table(
        None, ([f"{len(all_):,}", title, " ".join(all_[:3]) + " ..." * (len(all_) > 3)] for title, all_ in rows)
    )
    print(f"{'Would free' if dry_run else 'Freed'} {engineering(size, 'B', 3)}." + " --json lists it all." * dry_run)
