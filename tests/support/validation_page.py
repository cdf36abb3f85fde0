"""Writes the manual's validation page from the rows that `agrees` recorded."""

from collections import Counter
from itertools import groupby

from tests.support.sources import CLASSES, describe

_INTRODUCTION = """# Validation

Each row is a test that compares a result of Denpa's with a reference. The references are not all of one worth, so each
has a class. Its note says whether it was read from a plot, whether Denpa was fitted to it, and whether the script
behind it is kept. The references were known as the solvers were written, so this is no blind trial. `make validation`
runs the tests and writes this page. Values are in SI unless the quantity says otherwise."""
_COLUMNS = ["Quantity", "Reference", "Denpa", "Error", "Allowed", "Class", "Source"]


def _table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(str(cell).replace("|", r"\|") for cell in line) + " |" for line in lines)


def _classed(rows):
    classed, unknown = [], set()
    for row in rows:
        try:
            classed.append((row, describe(row[0], row[1], row[-1])))
        except LookupError as error:
            unknown.add(str(error))
    if unknown:
        raise LookupError("\n".join(sorted(unknown)))
    return classed


def _section(kind, classed):
    notes = list(dict.fromkeys(source.note for _, source in classed if source.note))
    rows = [
        [*row[1:-1], category, f"{row[-1]} (note {notes.index(note) + 1})" if note else row[-1]]
        for row, (category, note) in classed
    ]
    listed = "\n".join(f"{number}. {note}" for number, note in enumerate(notes, start=1))
    return "\n\n".join(part for part in (f"## {kind}", _table(_COLUMNS, rows), listed) if part)


def write_page(rows, path):
    """`rows` are as `agrees` records them: kind, quantity, reference, ours, error, allowed and source.

    They keep their order within a kind. Raises `LookupError`, naming every source that has no class.
    """
    classed = sorted(_classed(rows), key=lambda entry: entry[0][0])
    counts = Counter(source.category for _, source in classed)
    overview = _table(["Class", "Rows", "The reference is"], [[name, counts[name], CLASSES[name]] for name in CLASSES])
    sections = [_section(kind, list(entries)) for kind, entries in groupby(classed, key=lambda entry: entry[0][0])]
    path.write_text("\n\n".join([_INTRODUCTION, overview, *sections]) + "\n", encoding="utf-8")
