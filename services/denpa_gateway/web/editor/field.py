"""One field of the editor's form."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from denpa.formats.inspection import FileFacts
from denpa_gateway.web.editor.edits import Edit, Reading
from denpa_gateway.web.editor.schemas import Node
from denpa_gateway.web.job_text import Steps


class Option(NamedTuple):
    label: str
    edit: Edit
    is_selected: bool = False


@dataclass(eq=False)
class Field:
    """A menu of `options`, a `control`, `cells` and `children`, any of which may be absent."""

    steps: Steps
    label: str
    help: str = ""
    is_required: bool = False
    is_set: bool = False
    options: list[Option] = field(default_factory=list)
    control: Literal["line", "lines", "file", "elsewhere"] | None = None
    text: str = ""
    reading: Reading = "value"
    unit: str = ""
    placeholder: str = ""
    cells: list["Field"] = field(default_factory=list)
    """Parts on the same line."""
    children: list["Field"] = field(default_factory=list)
    """Parts on the lines below."""
    is_list: bool = False
    is_essential: bool = False
    """Shown even while it is not set."""
    is_label: bool = False
    """It changes no result, so there is no sense in sweeping it."""
    is_material: bool = False
    merges_upload: bool = False
    """Its file's name and hash stand beside its siblings, and not in a mapping of their own."""
    menu_label: str = ""
    """For a menu beside a control, if it does not choose that control's form."""
    prefix: str = ""
    """What marks a component of a vector, such as `x`."""
    gist: str = ""
    """What it comes to, or what it holds while it is folded."""
    folds: bool = False
    siblings: int = 0
    """The length of the list whose item it is, if it can be copied and moved there."""
    addition: Edit | None = None
    is_removable: bool = False
    sweep: Edit | None = None
    """Makes this field an axis."""
    is_varied: bool = False
    facts: FileFacts | None = None
    """What was understood of the file that it holds."""
    errors: list[str] = field(default_factory=list)
    node: Node = field(default_factory=dict)

    @property
    def path(self) -> str:
        return ".".join(map(str, self.steps))

    @property
    def has_errors(self) -> bool:
        return any(one.errors for one in self.walk())

    @property
    def is_spare(self) -> bool:
        """Hidden until the user asks for all settings."""
        return not (self.is_required or self.is_essential or self.is_set or self.is_varied or self.has_errors)

    @property
    def item_label(self) -> str:
        return re.sub("(?<=[^su])s$", "", self.label.replace("Vertices", "Vertex"))

    @property
    def shows_unit(self) -> bool:
        """Not beside a value that has its own."""
        return bool(self.unit) and not re.search(r"[^\d\s.,eE+-]", self.text.rpartition(",")[2])

    def walk(self) -> Iterator["Field"]:
        yield self
        for child in (*self.cells, *self.children):
            yield from child.walk()


def label_of(key: str) -> str:
    """Symbols such as `n` and `eps` keep their case, and a unit that ends a key is shown in its field."""
    words = re.sub("_(deg|db)$", "", key).replace("_", " ")
    return words if len(words) <= 2 or words.split()[:1] in (["eps"], ["tan"], ["mu"]) else words.capitalize()
