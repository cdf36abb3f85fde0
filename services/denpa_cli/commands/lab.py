"""`denpa projects`, `uploads`, `usage` and `audit`."""

import json
from typing import Annotated, Any, Literal
from urllib.parse import quote

import typer

from denpa.errors import DenpaError
from denpa_cli.commands import accounts, remote
from denpa_cli.commands.remote import Text, connect
from denpa_cli.job_files import AsJson
from denpa_cli.output import print_json, print_records

app = typer.Typer()
projects = typer.Typer(help="Projects, their members, and who sees their work.", no_args_is_help=True)
uploads = typer.Typer(help="The data files that you have sent.", no_args_is_help=True)
Date = Annotated[str | None, typer.Option(help="A date, in UTC.", show_default=False)]
Private = Annotated[bool | None, typer.Option("--private/--team", help="Who sees its work: its members, or everyone.")]
Owner = Annotated[str | None, typer.Option(help="Only an administrator may name someone else.")]
_PROJECT_KEYS = ["name", "private", "owner", "members", "description"]


@projects.command("list")
def list_projects(as_json: AsJson = False) -> None:
    """List the projects that you can see."""
    print_records(connect().request("GET", "/projects")["items"], _PROJECT_KEYS, as_json, "There are no projects.")


@projects.command("create")
def create_project(
    name: str,
    private: Private = None,
    members: Annotated[list[str] | None, typer.Option("--member", help="Beside you. May be repeated.")] = None,
    description: Text = None,
    as_json: AsJson = False,
) -> None:
    """Start a project. Work joins it with the key `project`, or with `denpa submit --project`."""
    new = _given(name=name, private=private, members=members, description=description)
    _show_project(connect().request("POST", "/projects", json=new), as_json)


@projects.command("edit")
def edit_project(
    name: str,
    private: Private = None,
    add: Annotated[list[str] | None, typer.Option(help="A new member. May be repeated.")] = None,
    remove: Annotated[list[str] | None, typer.Option(help="A member who leaves. May be repeated.")] = None,
    owner: Annotated[str | None, typer.Option(help="Hand it over.")] = None,
    description: Text = None,
    as_json: AsJson = False,
) -> None:
    """Change a project's members, or who sees its work."""
    client, path = connect(), f"/projects/{quote(name, safe='')}"
    changes = _given(private=private, owner=owner, description=description)
    if add or remove:
        project = client.request("GET", path)
        if strangers := set(remove or ()) - (set(project["members"]) - {owner or project["owner"]}):
            raise DenpaError(f"{min(strangers)} is no member of {name}, or is its owner")
        changes["members"] = sorted({*project["members"], *(add or ())} - set(remove or ()))
    _show_project(client.request("PATCH", path, json=changes), as_json)


@projects.command("delete")
def delete_project(name: str) -> None:
    """Delete a project that holds no work."""
    connect().request("DELETE", f"/projects/{quote(name, safe='')}")


@uploads.command("list")
def list_uploads(owner: Owner = None, as_json: AsJson = False) -> None:
    """List them, with the work that names each."""
    sent = connect().request("GET", "/uploads", params=_given(owner=owner))["items"]
    print_records(sent, ["sha256", "size", "used_by"], as_json, "There are no data files.")


@uploads.command("delete")
def delete_upload(sha256: str, owner: Owner = None) -> None:
    """Delete one that none of your work names."""
    connect().request("DELETE", f"/uploads/{quote(sha256, safe='')}", params=_given(owner=owner))


@app.command(rich_help_panel=remote.PANEL)
def usage(
    by: Annotated[Literal["owner", "project"] | None, typer.Option(help="Add up by one.", show_default="both")] = None,
    since: Date = None,
    until: Date = None,
    as_json: AsJson = False,
) -> None:
    """Show core-hours and storage for each user and project."""
    from denpa.units import engineering

    keys = [by] if by else ["owner", "project"]
    totals: dict[tuple[str, ...], dict[str, Any]] = {}
    for share in connect().request("GET", "/usage", params=_given(since=since, until=until))["items"]:
        names = {key: share[key] for key in keys}
        total = totals.setdefault(tuple(names.values()), names | {"core_hours": 0.0, "stored_bytes": 0})
        total.update({key: total[key] + share[key] for key in ("core_hours", "stored_bytes")})
    rows = list(totals.values())
    for row in [] if as_json else rows:
        row |= {"core_hours": f"{row['core_hours']:,.2f}", "stored": engineering(row["stored_bytes"], "B", 3)}
    print_records(rows, [*keys, "core_hours", "stored"], as_json, "Nothing has been run or stored.")


@app.command(rich_help_panel=accounts.PANEL)
def audit(
    actor: Text = None,
    action: Annotated[str | None, typer.Option(help="Such as job.delete or token.create.")] = None,
    subject: Annotated[str | None, typer.Option(help="An id or a name.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=1000, help="The most to list.")] = 50,
    as_json: AsJson = False,
) -> None:
    """Show who deleted what, and who changed users, tokens and projects."""
    filters = _given(actor=actor, action=action, subject=subject, limit=limit)
    entries = connect().request("GET", "/audit", params=filters)["items"]
    for entry in [] if as_json else entries:
        entry["details"] = json.dumps(_given(**entry["details"]), ensure_ascii=False)[1:-1].replace('"', "")[:200]
    print_records(entries, ["at", "actor", "action", "subject", "details"], as_json, "Nothing matches.")


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _show_project(project: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(project)
    else:
        print_records([project], _PROJECT_KEYS, False, "")
