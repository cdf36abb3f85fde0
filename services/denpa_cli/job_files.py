"""A job file as the command line gives it: with `--set` applied, and with errors that point to its lines."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from denpa.errors import Issue, JobError
from denpa_cli.output import note

JobFile = Annotated[Path, typer.Argument(metavar="FILE", help="A job, sweep or optimisation in YAML, JSON or TOML.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="PATH=VALUE", help="Change a variable or an input, as in length=2mm. May be repeated."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]


class LocatedJobError(JobError):
    """Prints each fault as FILE:LINE: PATH: MESSAGE."""

    def __init__(self, issues: Sequence[Issue], file: Path, lines: Sequence[int | None]) -> None:
        super().__init__(issues)
        self.file, self.lines = file, lines

    def __str__(self) -> str:
        places = (f"{self.file}:{line}" if line else self.file for line in self.lines)
        return "\n".join(f"{place}: {issue}" for place, issue in zip(places, self.issues, strict=True))


@contextmanager
def job_file(path: Path, settings: Sequence[str] | None) -> Iterator[dict[str, Any]]:
    """A `JobError` inside the block is traced to the file."""
    from denpa.formats.job_file import read_job_file

    changed: list[str] = []
    document: dict[str, Any] = {}
    try:
        document = read_job_file(path)
        changed = [_apply(document, setting) for setting in settings or ()]
        yield document
    except JobError as error:
        # The server reports a schedule's work under `job`, whether or not the file has that key.
        paths = [issue.path if "job" in document else issue.path.removeprefix("job.") for issue in error.issues]
        lines = [None if field.startswith(tuple(changed)) else _line(path, field) for field in paths]
        raise LocatedJobError(error.issues, path, lines) from None


def _apply(document: dict[str, Any], setting: str) -> str:
    """Returns the full path that was set."""
    from denpa.formats.job_file import parse_value
    from denpa.model.base import validate
    from denpa.model.job import Design
    from denpa.model.paths import with_values
    from denpa.studies.varied import alias_warnings, varied_paths

    field, equals, text = (part.strip() for part in setting.partition("="))
    if not (field and equals):
        raise JobError.at("--set", f"{setting!r} is not of the form PATH=VALUE")
    work, start = (document["job"], "job.") if "job" in document else (document, "")
    variables = work.get("variables") if isinstance(work, dict) else None
    is_variable = isinstance(variables, dict) and field.removeprefix("variables.") in variables
    field = field.removeprefix("variables." if is_variable else "params.")
    for path in varied_paths(work):
        if f"{field}.".startswith(f"{path}."):
            raise JobError.at("--set", f"the file varies {path}, which would replace this value; change it there")
    value, path = parse_value(text, "--set"), f"{start}{'variables' if is_variable else 'params'}.{field}"
    scope = (
        validate(Design, {key: work[key] for key in ("variables", "units") if key in work}).scope()
        if is_variable
        else None
    )
    try:
        value = value if scope is None else scope.definition(field, value)
        document.update(with_values(document, {path: value}))
    except ValueError as error:
        raise JobError.at("--set", str(error)) from None
    for warning in alias_warnings(document, [field]):
        note(f"Warning: {warning}")
    return path


def _line(path: Path, field: str) -> int | None:
    from denpa.formats.job_file import line_of
    from denpa.formats.text import decode_text

    if not path.is_file():  # A pipe cannot be read twice.
        return None
    text = decode_text(path.read_bytes(), path.name)
    if path.suffix.lower() != ".toml":
        return line_of(text, field)
    key = re.escape(next((step for step in reversed(field.split(".")) if not step.isdecimal()), ""))
    lines = [number for number, line in enumerate(text.splitlines(), 1) if re.search(rf"\b{key}\s*=", line)]
    return lines[0] if len(lines) == 1 else None
