"""The command that shows how a data file is read."""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

from denpa_cli.commands.local import PANEL
from denpa_cli.job_files import AsJson
from denpa_cli.output import print_json, print_table

app = typer.Typer()


@app.command(rich_help_panel=PANEL)
def inspect(
    file: Annotated[Path, typer.Argument(help="A table, workbook, Touchstone, CITI, MDIF, pattern or dotTHz file.")],
    as_json: AsJson = False,
) -> None:
    """Show the sheets, blocks, columns and units that Denpa finds in a data file."""
    from denpa.errors import FormatError
    from denpa.formats.inspection import inspect_file
    from denpa.model.files import local_files
    from denpa.units import counted

    try:
        content = local_files(".")(str(file), None)
    except ValueError as error:
        raise FormatError(str(error)) from None
    facts = inspect_file(content, file.name)
    if as_json:
        print_json(dataclasses.asdict(facts))
        return
    print(f"{file.name}: {facts.format}")
    for block in facts.blocks:
        place = f"Sheet {block.sheet}, block" if block.sheet else "Block"
        print(f"\n{place} {block.number}{': ' * bool(block.title)}{block.title} ({counted(block.rows, 'row')})")
        for line in block.metadata:
            if line != block.title:
                print(f"  | {line}")
        rows = ([str(one.number), one.name, one.unit or "", one.meaning, one.values] for one in block.columns)
        print_table(["column", "name", "unit", "read as", "values"], rows)
    if facts.notes:
        print("", *facts.notes, sep="\n")
