"""Changes one entry of a job's text while leaving the rest, comments included, as it is."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import yaml

from denpa.errors import DenpaError
from denpa.formats.job_file import parse_job_text
from denpa.formats.job_yaml import dump as dump
from denpa.formats.job_yaml import one_line as one_line

Steps: TypeAlias = Sequence[str | int]
"""A place in a document. Not a dotted path, because the keys of `vary` hold dots themselves."""
MISSING: Any = object()


def value_at(document: Any, steps: Steps) -> Any:
    """`MISSING` if there is none."""
    for step in steps:
        is_item = isinstance(document, list) and isinstance(step, int) and 0 <= step < len(document)
        if not (is_item or (isinstance(document, dict) and step in document)):
            return MISSING
        document = document[step]
    return document


def names_in(document: dict[str, Any], steps: Steps) -> list[str]:
    """The keys of the mapping at a place."""
    written = value_at(document, steps)
    return list(written) if isinstance(written, dict) else []


def rearrange(text: str, document: dict[str, Any], steps: Steps, order: Sequence[int]) -> str:
    """The text of `document`, whose list at `steps` holds the old one's items in `order`, each with its comments."""
    block: Any = yaml.compose(text, yaml.BaseLoader)
    for step in steps:
        block = _entry(block, step)[1] if _is_block(block) else None
    if not (_is_block(block) and order):
        return rewrite(text, document, steps)
    text = text if text.endswith("\n") else f"{text}\n"
    start = text.rfind("\n", 0, text.rfind("-", 0, block.value[0].start_mark.index)) + 1
    while (above := text.rfind("\n", 0, start - 1) + 1) < start and text[above:start].lstrip().startswith("#"):
        start = above
    cuts = [start, *(_line_end(text, _end(text, item)) + 1 for item in block.value)]
    items = "".join(text[cuts[place] : cuts[place + 1]] for place in order)
    return checked_text(document, text[:start] + items + text[cuts[-1] :])


def rewrite(text: str, document: dict[str, Any], changed: Steps) -> str:
    """The text of `document`, which differs from what `text` holds only at `changed`."""
    return checked_text(document, _spliced(text, document, changed))


def checked_text(document: dict[str, Any], candidate: str) -> str:
    """Anchors and unusual layouts defeat an edit in place. Then the text is written anew, without its comments."""
    try:
        return candidate if parse_job_text(candidate) == document else dump(document)
    except DenpaError:
        return dump(document)


def _spliced(text: str, document: dict[str, Any], changed: Steps) -> str:
    """Replace, add or drop one entry of the innermost indented block on the way to `changed`."""
    block: Any = yaml.compose(text, yaml.BaseLoader)
    depth = 0
    if not _is_block(block):
        return ""
    while depth < len(changed) - 1 and _is_block(inner := _entry(block, changed[depth])[1]):
        if not value_at(document, changed[: depth + 1]) or value_at(document, changed[: depth + 1]) is MISSING:
            break  # An empty block has no indented form.
        block, depth = inner, depth + 1
    step, column = changed[depth], _column(text, block)
    key, node = _entry(block, step)
    parent, value = value_at(document, changed[:depth]), value_at(document, changed[: depth + 1])
    if node is None:
        end = _line_end(text, _end(text, block))
        return text if value is MISSING else f"{text[:end]}\n{' ' * column}{_spelled(step, value, column)}{text[end:]}"
    start = key.start_mark.index if key else text.rfind("-", 0, node.start_mark.index)
    if len(parent) >= len(block.value):
        return text[:start] + _spelled(step, value, column) + text[_end(text, node) :]
    rest = text[_line_end(text, _end(text, node)) + 1 :]
    opens_item = bool(text[start - column : start].strip())
    return text[:start] + rest.lstrip(" ") if opens_item else text[: start - column] + rest


def _is_block(node: Any) -> bool:
    return isinstance(node, yaml.CollectionNode) and not node.flow_style


def _entry(block: Any, step: str | int) -> tuple[Any, Any]:
    """The nodes of its key, if it has one, and of its value."""
    if isinstance(block, yaml.MappingNode):
        return next((pair for pair in block.value if pair[0].value == step), (None, None))
    return None, block.value[step] if isinstance(step, int) and step < len(block.value) else None


def _column(text: str, block: Any) -> int:
    if isinstance(block, yaml.MappingNode):
        return int(block.value[0][0].start_mark.column)
    dash = text.rfind("-", 0, block.value[0].start_mark.index)
    return dash - text.rfind("\n", 0, dash) - 1


def _end(text: str, node: Any) -> int:
    """Of its last value. A block's own end lies beyond the comments that follow it."""
    while _is_block(node):
        node = node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]
    return len(text[: node.end_mark.index].rstrip())


def _line_end(text: str, index: int) -> int:
    return f"{text}\n".index("\n", index)


def _spelled(step: str | int, value: Any, column: int) -> str:
    return dump([value] if isinstance(step, int) else {step: value}).rstrip("\n").replace("\n", "\n" + " " * column)
