"""Tables with one row per point: the one that a sweep is given, and the one that it gives back."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from denpa.errors import FormatError
from denpa.formats.tables import Table, read_table, write_csv
from denpa.formats.tables.headers import key
from denpa.model.files import DataFile
from denpa.model.paths import PATH_PATTERN
from denpa.studies.points import PointSource, summary_units
from denpa.studies.spec import Point, as_label

_REMARKS = {"remark", "remarks", "note", "notes", "comment", "comments", "memo", "description", "備考", "メモ", "备注"}


def read_point_table(file: DataFile, variables: Iterable[str] = ()) -> list[Point]:
    """Headers are variables or paths, each with an optional unit, as in `layers.0.thickness (nm)`.

    Columns of remarks are left out, and so are all that `column` does not name, if it is given.
    """
    table = read_table(file.content, file.name, file.choice)
    if file.choice.notes:  # A sweep has no warnings of its own to carry them.
        raise FormatError(file.choice.notes[0].replace("was read", "would be read"))
    if not table.headers:
        raise FormatError(f"{file.name} needs a header row that names the path of each column")
    columns: dict[str, list[Any]] = {}
    for index, header in enumerate(table.headers):
        if not header.text and not any(table.text(index)):
            continue
        is_remark = key(header.text) in _REMARKS and header.text not in variables
        if index not in table.chosen if table.chosen else is_remark:
            continue
        # A path is taken whole: the ending of `theta_deg` is no unit.
        match = re.match(PATH_PATTERN, header.text.strip())
        path = match and (match.group() if match.group() in variables else match.group().lower())
        if match is None or not path or path in columns:
            raise FormatError(f"{file.name}: the header {header.text!r} must be a path into params, used once")
        if index in table.numeric_columns:
            unit = None if match.group() == header.text.strip() and header.unit else table.unit(index)
            if unit and not header.unit:
                _refuse_bare_numbers(table, index)
            values: list[Any] = [f"{v!r} {unit}" if unit else v for v in table.values(index).tolist()]
        else:
            values = table.text(index)
        columns[path] = values
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _refuse_bare_numbers(table: Table, index: int) -> None:
    """Among cells that carry their own units, a bare number could be in SI, as in a job, or in its neighbours' unit."""
    for row, cell in enumerate(table.text(index)):
        if re.fullmatch(r"[-+.,\d]+([eE][-+]?\d+)?", cell):
            raise table.error_at(row, f"{cell} has no unit, unlike the first cell of its column; give it one")


def points_csv(paths: Sequence[str], source: PointSource) -> bytes:
    """The varied inputs and the summary values, in SI, then the state and what to distrust."""
    keys = list(summary_units(source(with_arrays=False)))
    trailing = ["state", "error", "warnings", "job_id"]

    def rows() -> Iterator[list[Any]]:
        for one in source(with_arrays=False):
            values = [*(as_label(one.point[path]) for path in paths), *map((one.summary or {}).get, keys)]
            yield [*values, one.state, one.error, " ".join(one.warnings), one.job_id]

    names = [f"summary_{key}" if key in paths or key in trailing else key for key in keys]
    return write_csv([*paths, *names, *trailing], rows())
