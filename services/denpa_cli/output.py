"""What the command prints: tables for people, JSON for scripts."""

import csv
import io
import json
import re
import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from denpa.model.job import Job
    from denpa.model.result import Result

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_STATE_COLORS = {
    "ok": "green",
    "warning": "yellow",
    "fault": "red",
    "succeeded": "green",
    "failed": "red",
    "running": "cyan",
    "cancelled": "yellow",
    "paused": "yellow",
}
_POINT_REMARKS = {"error": "failed", "warnings": "had warnings"}


class Exit(IntEnum):
    OK = 0
    FAILED = 1
    """The job failed or was cancelled."""
    INVALID = 2
    """The command or the job is not valid."""
    SERVER = 3
    """The server refused, or is out of reach."""
    INTERRUPTED = 130


def plain(text: object) -> str:
    """Other users wrote some of what is printed, and it must not steer the terminal."""
    return _CONTROL.sub("?", "" if text is None else str(text))


def note(text: str) -> None:
    """For people: on standard error, so that standard output stays fit for scripts."""
    print(plain(text), file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=1))


def print_table(header: Sequence[str] | None, rows: Iterable[Sequence[object]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(*(header or ()), box=None, pad_edge=False, show_header=header is not None, header_style="bold")
    for row in rows:
        table.add_row(*(Text(plain(cell), _STATE_COLORS.get(plain(cell), "")) for cell in row))
    for column in table.columns:
        column.overflow = "fold"
    Console(width=None if sys.stdout.isatty() else 400).print(table)


def print_records(records: Sequence[Mapping[str, Any]], keys: Sequence[str], as_json: bool, if_none: str) -> None:
    if as_json:
        print_json(records)
    elif records:
        print_table(
            [key.replace("_", " ") for key in keys], ([_cell(key, one[key]) for key in keys] for one in records)
        )
    else:
        note(if_none)


def print_summary(summary: Mapping[str, Any], units: Mapping[str, str], warnings: Iterable[str]) -> None:
    from denpa.model.result import format_scalar

    if summary:
        print_table(None, ([key, format_scalar(value, units.get(key, ""))] for key, value in summary.items()))
    for warning in warnings:
        note(f"Warning: {warning}")


def print_result(job: "Job", result: "Result") -> None:
    """What the job was run for, the other findings, how it was solved, the self-checks, and the verdict on them."""
    from denpa.solvers.core.verdict import judge, outline

    parts, shown = outline(job.kind, result.summary, list(job.spec.measures)), result.formatted_summary()
    groups = [group for group in (parts.leading, parts.others, parts.details, parts.checks) if group]
    print_table(None, (row for group in groups for row in [*([key, shown[key]] for key in group), ["", ""]]))
    verdict = judge(job.kind, result.summary, result.warnings, job.spec.measures)
    print(f"{verdict.title}. {verdict.reasons}", flush=True)
    print_summary({}, {}, result.warnings)


def print_search(search: Mapping[str, Any]) -> None:
    """An optimisation's best point."""
    best = search["best"]
    if search.get("ending"):
        note(f"The search ended because {search['ending']}.")
    if best is None:
        note("No point has a value for every objective and constraint.")
        return
    print(f"The best point is job {best['job_id']}:" if best["job_id"] else "The best point:")
    values = {path: json.dumps(one) if isinstance(one, dict | list) else one for path, one in best["values"].items()}
    warnings = [] if best["feasible"] else ["no point meets the constraints; this one comes closest"]
    print_summary(values | best["summary"], search["units"], warnings)
    if failed := [key for key, passes in search.get("verdicts", {}).items() if not passes]:
        note(f"Warning: no point meets the specification; this one fails on {', '.join(failed)}")


def print_findings(study: Mapping[str, Any]) -> None:
    """What a search or a sweep over spreads has found."""
    from denpa.model.result import format_scalar

    if study.get("search"):
        print_search(study["search"])
    if not (report := study.get("tolerances")):
        return
    passing = report["passing"] or {"by_limit": {}}
    rows = [
        [
            key,
            *(format_scalar(float(f"{one[name]:.5g}"), one["unit"]) for name in ("mean", "deviation", "min", "max")),
            f"{most} ({one['influence'][most]:.0%})" if (most := one["matters_most"]) else "",
            f"{passing['by_limit'][key]:.1%}" if key in passing["by_limit"] else "",
        ]
        for key, one in report["values"].items()
    ]
    print_table(["", "mean", "deviation", "min", "max", "matters most", "passing"], rows)
    if "share" in passing:
        print(f"Yield: {passing['share']:.1%} ({passing['low']:.1%} to {passing['high']:.1%}, with 95% confidence)")


def report_points(table: bytes) -> None:
    """Failures and warnings, from a study's `results.csv`."""
    counts: Counter[str] = Counter()
    first: dict[str, str] = {}
    for number, row in enumerate(csv.DictReader(io.StringIO(table.decode("utf-8-sig")))):
        for column in filter(row.get, _POINT_REMARKS):
            counts[column] += 1
            first.setdefault(column, f"Point {number}: {row[column]}")
    for column, count in counts.items():
        note(f"Warning: {count:,} of the points {_POINT_REMARKS[column]}; results.csv has them all. {first[column]}")


def report_files(paths: Sequence[Path]) -> None:
    if paths:
        note(f"Wrote {', '.join(path.name for path in paths)} to {paths[0].parent}")


def local_time(text: str | None) -> str:
    if not text:
        return ""
    moment = datetime.fromisoformat(text)
    with suppress(OverflowError, ValueError):  # East of Greenwich, the end of 9999 is in no year that Python knows.
        moment = moment.astimezone()
    return f"{moment:%Y-%m-%d %H:%M}"


def _cell(key: str, value: Any) -> object:
    if key.endswith("_at") or key in {"at", "due"}:
        return local_time(value)
    if key == "progress":
        return f"{value:.0%}"
    return ", ".join(value) if isinstance(value, list) else value
