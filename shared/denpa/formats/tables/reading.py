"""From a file's bytes to the one table that a job asks for."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from denpa.errors import FormatError
from denpa.formats.choice import Choice, listing, matches, pick
from denpa.formats.tables.blocks import Block, find_blocks
from denpa.formats.tables.dialects import dialect_blocks
from denpa.formats.tables.headers import key, parse_header
from denpa.formats.tables.layout import Layout
from denpa.formats.tables.rows import MAX_ROWS, MAX_TABLE_BYTES, text_rows
from denpa.formats.tables.runs import column_for, is_setting, rows_at
from denpa.formats.tables.table import Table
from denpa.formats.tables.workbook import DELIMITER, workbook_rows
from denpa.formats.text import decode_text
from denpa.units import describe

_SETTING = re.compile(r"([^\s=,;{]+)\s*=\s*['\"]?([^,;{}='\"]+)")


@dataclass(frozen=True)
class Contents:
    format: str
    sheets: dict[str, list[Block]]
    """A text file has one, with no name."""


def read_contents(content: bytes, name: str) -> Contents:
    """Every table in delimited text, an xlsx workbook or one of the dialects. The content decides which."""
    if len(content) > MAX_TABLE_BYTES:
        raise FormatError(f"{name} has {len(content)} bytes; the limit for a table is {MAX_TABLE_BYTES}")
    if content.startswith(b"PK\x03\x04"):
        sheets = {title: find_blocks(rows, DELIMITER, name) for title, rows in workbook_rows(content, name).items()}
        if not any(sheets.values()):
            raise FormatError(
                f"{name} has no rows of numbers; if it has formulas, open and save it so that they have values"
            )
        return Contents("xlsx workbook", sheets)
    text = decode_text(content, name)
    if text.count("\n") > MAX_ROWS:
        raise FormatError(f"{name} has more than {MAX_ROWS} lines; thin it out")
    title, blocks = dialect_blocks(text, name) or ("table", find_blocks(*text_rows(text, name), name))
    if not blocks:
        raise FormatError(f"{name} has no rows of numbers")
    return Contents(title, {"": blocks})


def read_table(content: bytes, name: str, choice: Choice | None = None, leave: Collection[str] = ()) -> Table:
    """The table that `choice` asks for, or else the first. `name` is for messages.

    Settings in `choice.block` whose names are in `leave` select no rows: the caller has a rule of its own for them.
    """
    choice = choice or Choice()
    blocks = _sheet(read_contents(content, name), choice, name)
    settings = dict(choice.block) if isinstance(choice.block, Mapping) else {}
    table = Table(name, *_block(blocks, choice, settings, name), choice)
    for label, value in settings.items():
        if key(label) not in leave:
            table = table.subset(np.flatnonzero(rows_at(table, column_for(table, label), value)))
    return table


def block_name(block: Block) -> str:
    return block.title or ", ".join(block.layout.header[1:4])


def _sheet(contents: Contents, choice: Choice, name: str) -> list[Block]:
    titles = list(contents.sheets)
    if choice.sheet is not None and titles != [""]:
        choice.used.add("sheet")
        title = titles[pick(choice.sheet, titles, "sheet", name)]
        if not contents.sheets[title]:
            raise FormatError(f"{name} has no rows of numbers on the sheet {describe(title)}")
        return contents.sheets[title]
    found = {title: blocks for title, blocks in contents.sheets.items() if blocks}
    # A sheet of remarks may hold a number or two.
    tables = {
        title: blocks
        for title, blocks in found.items()
        if min(len(blocks[0].layout.data), len(blocks[0].layout.numeric_columns)) > 1
    } or found
    if len(tables) > 1:
        listed = ", ".join(map(describe, tables))
        raise FormatError(f"{name} has tables on several sheets ({listed}); choose one with `sheet` beside `file`")
    return next(iter(tables.values()))


def _block(blocks: list[Block], choice: Choice, settings: dict[str, float | str], name: str) -> tuple[Layout, str]:
    """Takes from `settings` those that the blocks' titles state."""
    everything = listing(map(block_name, blocks))
    if settings:
        choice.used.add("block")
        blocks = _with_settings(blocks, settings, name)
    elif len(blocks) > 1 and choice.pools_blocks:
        choice.used.add("block")
        return _pooled(blocks, name), blocks[0].delimiter
    elif isinstance(choice.block, int | str):
        names = [" ".join([block.title, *block.layout.header[1:]]) for block in blocks]
        if len(blocks) > 1 or matches(choice.block, [blocks[0].title]):
            found = matches(choice.block, [block.title for block in blocks]) or matches(choice.block, names)
            at = found[0] if len(found) == 1 else pick(choice.block, list(map(block_name, blocks)), "block", name)
            blocks = [blocks[at]]
            choice.used.add("block")
    if named := [label for label in choice.columns if isinstance(label, str)]:
        blocks = [block for block in blocks if all(matches(one, block.layout.header) for one in named)] or blocks
    # A short list of markers or settings may stand above the data.
    most = max(len(block.layout.data) for block in blocks)
    taken = next(block for block in blocks if 5 * len(block.layout.data) >= most)
    if len(blocks) > 1:
        which = describe(block_name(taken)) if block_name(taken) else f"that from line {taken.layout.data[0].line}"
        choice.notes.append(
            f"{name} holds several blocks ({everything}), and only {which} was read. Choose with `block` beside `file`."
        )
    return taken.layout, taken.delimiter


def _with_settings(blocks: list[Block], settings: dict[str, float | str], name: str) -> list[Block]:
    for label in list(settings):
        stated = [_stated(block, label) for block in blocks]
        if any(stated):
            wanted = settings.pop(label)
            kept = [block for block, value in zip(blocks, stated, strict=True) if value and is_setting(value, wanted)]
            if not kept:
                held = listing(map(block_name, blocks))
                raise FormatError(f"{name} has no block with {label} = {wanted}; its blocks are {held}")
            blocks = kept
    return blocks


def _stated(block: Block, label: str) -> str:
    return next((value.strip() for name, value in _SETTING.findall(block.title) if key(name) == key(label)), "")


def _pooled(blocks: Sequence[Block], name: str) -> Layout:
    forms = {
        (block.layout.numeric_columns, *(parse_header(one).unit for one in block.layout.header)) for block in blocks
    }
    if len(forms) > 1:
        raise FormatError(f"{name}: its blocks differ in their columns or units, so `block: all` cannot join them")
    return replace(blocks[0].layout, data=[row for block in blocks for row in block.layout.data])
