"""The `denpa` command."""

import os
import sys
from typing import Annotated

import typer

from denpa.errors import DenpaError, FormatError, JobError
from denpa_cli.commands import accounts, archive, demo, inspect, lab, local, materials, remote, schedules, services
from denpa_cli.help import Commands
from denpa_cli.output import Exit, note, print_json

app = typer.Typer(cls=Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _group in (demo, local, inspect, materials, remote, services, archive, lab):
    app.add_typer(_group.app)
app.add_typer(schedules.app, name="schedules", rich_help_panel=remote.PANEL)
app.add_typer(lab.projects, name="projects", rich_help_panel=remote.PANEL)
app.add_typer(lab.uploads, name="uploads", rich_help_panel=remote.PANEL)
app.add_typer(accounts.users, name="users", rich_help_panel=accounts.PANEL)
app.add_typer(accounts.tokens, name="tokens", rich_help_panel=accounts.PANEL)


def _print_version(is_wanted: bool) -> None:
    if is_wanted:
        from importlib.metadata import version

        print(version("denpa"))
        raise typer.Exit


@app.callback()
def options(
    _: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """An electromagnetics service that a lab runs for itself. Start with `denpa demo`."""


def main() -> None:
    try:
        app(prog_name="denpa")
    except Exception as error:
        if os.environ.get("DENPA_TRACEBACK"):
            raise
        sys.exit(_report(error))


def _report(error: Exception) -> Exit:
    from denpa.client.connection import ServerError
    from denpa.discovery import NoServer

    if isinstance(error, DenpaError):
        message = str(error)
    elif isinstance(error, OSError):
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    else:
        message = f"Denpa has a fault: {type(error).__name__}: {error}. Set DENPA_TRACEBACK=1 to see where."
    note("\n".join(f"Error: {line}" for line in message.splitlines()))
    if "--json" in sys.argv:
        print_json({"error": message, "errors": [vars(issue) for issue in getattr(error, "issues", ())]})
    if isinstance(error, JobError | FormatError):
        return Exit.INVALID
    return Exit.SERVER if isinstance(error, ServerError | NoServer) else Exit.FAILED
