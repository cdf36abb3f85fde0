"""`denpa users` and `denpa tokens`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import quote

import typer

from denpa_cli.commands.remote import connect
from denpa_cli.commands.services import DataDir, existing_store
from denpa_cli.job_files import AsJson
from denpa_cli.output import local_time, note, print_json, print_records

if TYPE_CHECKING:
    from denpa.client import Client

PANEL = "Look after a server"
users = typer.Typer(help="Users, their roles and quotas.", no_args_is_help=True)
tokens = typer.Typer(help="Tokens for logging in and for scripts.", no_args_is_help=True)
Role = Annotated[str | None, typer.Option(help="viewer, member or admin.")]
MaxCores = Annotated[str | None, typer.Option(help="Cores in use at once, or 'none'.")]
MaxQueued = Annotated[str | None, typer.Option(help="Unfinished jobs and points, or 'none'.")]
MaxStorage = Annotated[str | None, typer.Option(help="Results and uploads, such as 20GB, or 'none'.")]
Email = Annotated[str | None, typer.Option(help="For notices and for signing in, or 'none'.")]
_USER_KEYS = ["name", "role", "email", "active", "max_cores", "max_queued", "max_storage_bytes"]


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
    email: Email = None,
    data_dir: DataDir = None,
    as_json: AsJson = False,
) -> None:
    """Add a user, and print their first token. On a server's own machine it needs the database, and no token."""
    new = {"name": name} | _settings(role, max_cores, max_queued, max_storage, email)
    client = _client_unless_on_the_server(data_dir)
    if client is None:
        _print_new_token("", _create_in_the_database(data_dir, new), as_json)
        return
    user = client.request("POST", "/users", json=new)
    token = client.request("POST", "/tokens", json={"owner": name, "name": "first token"})
    _print_new_token(client.url, user | {key: token.get(key) for key in ("token", "login_url")}, as_json)


def _client_unless_on_the_server(data_dir: Path | None) -> "Client | None":
    from denpa.discovery import NoServer

    if data_dir is not None:
        return None
    try:
        return connect()
    except NoServer:
        if os.environ.get("DENPA_DATABASE_URL") or os.environ.get("DENPA_DATA_DIR"):
            return None
        raise


def _create_in_the_database(data_dir: Path | None, given: dict[str, Any]) -> dict[str, Any]:
    store = existing_store(data_dir)
    from denpa.model.base import validate
    from denpa_gateway.api.accounts import NewUser, UserView
    from denpa_store.access import users as accounts

    new = validate(NewUser, given)
    accounts.ensure_first_admin(store)  # Or this user's token would pass for the installation's first.
    with store.write() as session:
        user = UserView.model_validate(accounts.create_user(session, **new.model_dump()))
        _, secret = accounts.create_token(session, new.name, "first token")
    address = (store.settings.public_url or "http://127.0.0.1:8000").rstrip("/")
    return user.model_dump(mode="json") | {"token": secret, "login_url": f"{address}/login?token={secret}"}


@users.command("edit")
def edit_user(
    name: str,
    role: Role = None,
    active: Annotated[bool | None, typer.Option("--active/--inactive", help="An inactive user cannot log in.")] = None,
    max_cores: MaxCores = None,
    max_queued: MaxQueued = None,
    max_storage: MaxStorage = None,
    email: Email = None,
    as_json: AsJson = False,
) -> None:
    """Change a user's role or quotas, or shut them out."""
    changes = _settings(role, max_cores, max_queued, max_storage, email) | (
        {} if active is None else {"active": active}
    )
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


def _settings(
    role: str | None, cores: str | None, queued: str | None, storage: str | None, email: str | None
) -> dict[str, Any]:
    given = {"role": role, "max_cores": cores, "max_queued": queued, "max_storage_bytes": storage, "email": email}
    return {key: None if value == "none" else value for key, value in given.items() if value is not None}


def _print_new_token(url: str, made: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(made)
    else:
        print(made["token"])
        link = made.get("login_url") or f"{url}/login?token={made['token']}"
        note(f"It is shown only now. Log in with {link}")
        if made.get("expires_at"):
            note(f"It expires on {local_time(made['expires_at'])}.")
