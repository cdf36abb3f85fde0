"""Which part of a data file a job asks for, and what the readers have to say about what they took."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from denpa.errors import FormatError
from denpa.units import describe, plain_text

Label: TypeAlias = int | str
"""A place counted from 1, or a name."""
CHOICE_KEYS = ("column", "unit", "block", "sheet")
_MOST_LISTED = 8


@dataclass(eq=False)
class Choice:
    """The keys beside `file`. Readers add to `notes` whatever they settled by themselves."""

    column: Label | Sequence[Label] | Mapping[str, Label] | None = None
    unit: str | Sequence[str] | Mapping[str, str] | None = None
    block: Label | Mapping[str, float | str] | None = None
    sheet: Label | None = None
    notes: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    """The keys that have had an effect."""

    @property
    def columns(self) -> list[Label]:
        if isinstance(self.column, Mapping):
            return list(self.column.values())
        return [] if self.column is None else [self.column] if isinstance(self.column, int | str) else list(self.column)

    @property
    def loose_units(self) -> list[str]:
        """Those that name no column. Each serves the columns of its dimension."""
        if self.unit is None or isinstance(self.unit, Mapping):
            return []
        return [self.unit] if isinstance(self.unit, str) else list(self.unit)

    @property
    def pools_blocks(self) -> bool:
        return isinstance(self.block, str) and self.block.lower() == "all"

    def warnings(self, name: str) -> list[str]:
        idle = [key for key in CHOICE_KEYS if getattr(self, key) is not None and key not in self.used]
        return [*dict.fromkeys(self.notes), *(f"The {key} given for {name} had no effect." for key in idle)]


def listing(names: Iterable[str]) -> str:
    """Numbered from 1, as the keys count them."""
    entries = [f"{number}: {describe(name)}" if name else str(number) for number, name in enumerate(names, start=1)]
    return ", ".join(entries[:_MOST_LISTED]) + (f" … {entries[-1]}" if len(entries) > _MOST_LISTED else "")


def matches(label: Label, names: Sequence[str]) -> list[int]:
    """The indices that a label could mean: its place, or else the names that equal it, or else those that hold it."""
    if isinstance(label, int):
        return [label - 1] if 1 <= label <= len(names) else []
    wanted, *known = ("".join(plain_text(text).casefold().split()) for text in (label, *names))
    equal = [index for index, name in enumerate(known) if name == wanted]
    return equal or [index for index, name in enumerate(known) if wanted and wanted in name]


def pick(label: Label, names: Sequence[str], what: str, file_name: str) -> int:
    """The one index that `label` means. `what` is the key that gave it."""
    found = matches(label, names)
    if len(found) != 1:
        problem = (
            f"has {len(found)} {what}s that fit" if found else f"has no {what}" + " named" * isinstance(label, str)
        )
        raise FormatError(f"{file_name} {problem} {describe(label)}; its {what}s are {listing(names)}")
    return found[0]
