"""`denpa users` and `denpa tokens`."""

from typing import Annotated, Any
from urllib.parse import quote

import typer

from denpa_cli.commands.remote import connect
from denpa_cli.commands.services import DataDir, existing_store
from denpa_cli.job_files import AsJson
from denpa_cli.output import note, print_json, print_records

PANEL = "Look after a server"
users = typer.Typer(help="Users, their roles and quotas.", no_args_is_help=True)
tokens = typer.Typer(help="Tokens for logging in and for scripts.", no_args_is_help=True)
Role = Annotated[str | None, typer.Option(help="viewer, member or admin.")]
MaxCores = Annotated[str | None, typer.Option(help="Cores in use at once, or 'none'.")]
MaxQueued = Annotated[str | None, typer.Option(help="Unfinished jobs and points, or 'none'.")]
MaxStorage = Annotated[str | None, typer.Option(help="Results and uploads, such as 20GB, or 'none'.")]
_USER_KEYS = ["name", "role", "active", "max_cores", "max_queued", "max_storage_bytes"]


@users.command("list")
def list_users(as_json: AsJson = False) -> None:
    """List the users."""
    print_records(connect().request("GET", "/users")["items"], _USER_KEYS, as_json, "There are no users.")


@users.command("create")
def create_user(
    name: str,
    role: Role = "member",
    max_cores: MaxCores = None,
    max_queued: MaxQueued = None,
    max_storage: MaxStorage = None,
    as_json: AsJson = False,
) -> None:
    """Add a user, and print their first token."""
    client = connect()
    user = client.request("POST", "/users", json={"name": name} | _settings(role, max_cores, max_queued, max_storage))
    token = client.request("POST", "/tokens", json={"owner": name, "name": "first token"})
    _print_new_token(client.url, user | {"token": token["token"]}, as_json)


@users.command("edit")
def edit_user(
    name: str,
    role: Role = None,
    active: Annotated[bool | None, typer.Option("--active/--inactive", help="An inactive user cannot log in.")] = None,
    max_cores: MaxCores = None,
    max_queued: MaxQueued = None,
    max_storage: MaxStorage = None,
    as_json: AsJson = False,
) -> None:
    """Change a user's role or quotas, or shut them out."""
    changes = _settings(role, max_cores, max_queued, max_storage) | ({} if active is None else {"active": active})
    user = connect().request("PATCH", f"/users/{quote(name, safe='')}", json=changes)
    if as_json:
        print_json(user)
    else:
        print_records([user], _USER_KEYS, False, "")


@tokens.command("list")
def list_tokens(as_json: AsJson = False) -> None:
    """List your tokens, or as an administrator everyone's."""
    keys = ["id", "owner", "name", "created_at", "expires_at", "revoked_at"]
    print_records(connect().request("GET", "/tokens")["items"], keys, as_json, "There are no tokens.")


@tokens.command("create")
def create_token(
    name: Annotated[str, typer.Argument(help="What it is for.")] = "",
    owner: Annotated[str | None, typer.Option(help="Only an administrator may name someone else.")] = None,
    expires: Annotated[str | None, typer.Option(help="A date or time, in UTC unless it has an offset.")] = None,
    as_json: AsJson = False,
) -> None:
    """Make a token and print it, once."""
    client = connect()
    token = client.request("POST", "/tokens", json={"name": name, "owner": owner, "expires_at": expires})
    _print_new_token(client.url, token, as_json)


@tokens.command("reset-admin")
def reset_admin(data_dir: DataDir = None) -> None:
    """Locked out? On the server, make a new token for the user `admin`. Needs the database, and no token."""
    from denpa_store.access.users import admin_token_path, reset_admin_token

    store = existing_store(data_dir)
    print(reset_admin_token(store))
    note(f"It is also in {admin_token_path(store)}. Earlier tokens work until they are revoked.")


@tokens.command("revoke")
def revoke_token(token_id: Annotated[str, typer.Argument(metavar="ID")]) -> None:
    """Make a token useless from now on."""
    connect().request("DELETE", f"/tokens/{quote(token_id, safe='')}")


def _settings(role: str | None, cores: str | None, queued: str | None, storage: str | None) -> dict[str, Any]:
    given = {"role": role, "max_cores": cores, "max_queued": queued, "max_storage_bytes": storage}
    return {key: None if value == "none" else value for key, value in given.items() if value is not None}


def _print_new_token(url: str, made: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(made)
    else:
        print(made["token"])
        note(f"It is shown only now. Log in with {url}/login?token={made['token']}")
