"""Reads a job or sweep from YAML, JSON or TOML."""

import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from denpa.errors import FormatError, JobError
from denpa.formats.text import decode_text

MAX_JOB_BYTES = 4 * 2**20
MAX_DEPTH = 32
MAX_VALUES = 500_000
# As web pages and Japanese keyboards leave them in the indentation and around a key's colon or equals sign.
_WIDE_SPACES = re.compile("(?:^|(?<=[:=,-]))[ \xa0\u3000]+|\xa0", re.MULTILINE)
_WIDE_MARKS = str.maketrans({"：": ": ", "，": ", ", "｛": "{", "｝": "}", "［": "[", "］": "]"})
_FREE_TEXT = re.compile(r"\b(?:name|notes|tags|file|group|column)\b|^[^#]*[\u3040-\u9fff]")
_LABEL = re.compile(r"(?P<key>notes|name)(?::[ ]+|:[\xa0\u3000][ \xa0\u3000]*|：[ \xa0\u3000]*|:$)")
_QUOTED_LABEL = re.compile(r"""(\b(?:notes|name)"?\s*[:=]\s*)("(?:[^"\\]|\\.)*+"|'[^']*+')""")
_LONG_TEXT = 100_000
_HINTS = {
    "found character '\\t'": "indent with spaces, not tabs",
    "found character '`'": "remove the ``` lines that came with the copied text",
}


class _Loader(yaml.SafeLoader):
    """YAML 1.2 scalars, since 1.1 reads 010 as 8, 1:30 as 90, `no` as false and 1e9 as text."""

    yaml_implicit_resolvers: dict[Any, Any] = {}

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9]{1,30}",
    "float": r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)",
    "merge": "<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"^(?:{_pattern})$"), None)
_Loader.add_constructor("tag:yaml.org,2002:int", lambda _, node: int(node.value))
_QuickComposer: Any = type(
    "_QuickComposer",
    (getattr(yaml, "CSafeLoader", yaml.SafeLoader),),
    {"yaml_implicit_resolvers": _Loader.yaml_implicit_resolvers},
)


class Document(dict[str, Any]):
    """A mapping read from YAML that has aliases."""

    aliases: Sequence[list[str]] = ()
    """For each anchor, the paths of all its copies."""

    def with_content(self, content: Mapping[str, Any]) -> "Document":
        copy = Document(content)
        copy.aliases = self.aliases
        return copy


def read_job_file(path: str | Path) -> dict[str, Any]:
    path = Path(path)
    try:
        with path.open("rb") as file:
            return parse_job_text(file.read(MAX_JOB_BYTES + 1), path.name)
    except OSError as error:
        raise FormatError(f"cannot read {path}: {error.strerror}") from None


def parse_job_text(content: bytes | str, name: str = "job.yaml") -> dict[str, Any]:
    """The ending of `name` decides the format, and anything but .json or .toml is YAML."""
    if len(content) > MAX_JOB_BYTES:
        raise FormatError(f"{name} is over the limit of {MAX_JOB_BYTES // 2**20} MiB; put large data in a data file")
    text = content if isinstance(content, str) else decode_text(content, name)
    data = None
    if Path(name).suffix.lower() in {".json", ".toml"}:
        with suppress(FormatError):  # If it is valid as it stands, its wide characters are all inside strings.
            data = parse_value(text, name)
    if data is None:
        data = parse_value(text if text.isascii() else _with_plain_syntax(text), name)
    if not isinstance(data, dict):
        raise FormatError(f"{name} must hold a mapping with the keys kind and params")
    return data


def parse_value(text: str, name: str = "value.yaml") -> Any:
    """Any one YAML, JSON or TOML document, within the limits on size."""
    suffix = Path(name).suffix.lower()
    try:
        if suffix == ".json":
            data = json.loads(text, object_pairs_hook=_without_repeats)
        elif suffix == ".toml":
            data = tomllib.loads(text)
        else:
            data = _load_yaml(text)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "".join(f"; {remedy}" for start, remedy in _HINTS.items() if str(error.problem).startswith(start))
        raise FormatError(f"{name}{line}: {error.problem}{hint}") from None
    except RecursionError:
        raise FormatError(f"{name} is nested more than {MAX_DEPTH} deep") from None
    except (ValueError, TypeError, KeyError, AttributeError, yaml.YAMLError) as error:
        raise FormatError(f"{name}: {error}") from None
    check_plain(data)
    return data


def check_plain(data: object) -> None:
    """Refuse what JSON cannot hold, and anything past the limits on depth and size."""
    pending, count = [(data, "", 0)], 0
    while pending:
        value, path, depth = pending.pop()
        count += len(value) if isinstance(value, Mapping | list | tuple) else 0
        if depth > MAX_DEPTH or count > MAX_VALUES:
            raise JobError.at("", f"a job may be nested {MAX_DEPTH} deep and hold {MAX_VALUES} values, and no more")
        if isinstance(value, Mapping | list | tuple):
            for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
                if isinstance(value, Mapping) and not (isinstance(key, str) and _is_text(key)):
                    raise JobError.at(path, f"the key {key!a} is not text; put it in quotes")
                if not isinstance(item, bool | None):
                    pending.append((item, f"{path}.{key}" if path else str(key), depth + 1))
        elif isinstance(value, float):
            if value - value != 0:
                raise JobError.at(path, f"{value} is not a finite number")
        elif isinstance(value, str):
            if not _is_text(value):
                raise JobError.at(path, "holds a null or an unpaired surrogate character")
        elif not isinstance(value, int | None):
            raise JobError.at(path, f"a {type(value).__name__} cannot be part of a job; write it as text in quotes")


def line_of(text: str, path: str) -> int | None:
    """The line of a YAML or JSON text that holds the field at `path`, or its nearest parent."""
    try:
        node = yaml.compose(text, _Loader)
    except (yaml.YAMLError, RecursionError):
        return None
    line, rest = None, path
    while rest and isinstance(node, yaml.CollectionNode):
        is_mapping = isinstance(node, yaml.MappingNode)
        children = (
            [(str(key.value), key, value) for key, value in node.value]
            if is_mapping
            else [(str(index), item, item) for index, item in enumerate(node.value)]
        )
        found = next((child for child in children if f"{rest}.".startswith(f"{child[0]}.")), None)
        if found is None:
            break
        rest, line, node = rest[len(found[0]) + 1 :], found[1].start_mark.line + 1, found[2]
    return line


def _with_plain_syntax(text: str) -> str:
    """Wide spaces and marks become plain ones, except in what people write for people: notes, names and tags."""
    lines, notes_indent = [], None
    for line in text.split("\n"):
        body = line.lstrip(" \xa0\u3000")
        indent, plain_indent = len(line) - len(body), len(line) - len(line.lstrip(" "))
        if notes_indent is not None and (indent > notes_indent or not body.strip()):
            lines.append(line if plain_indent > notes_indent else " " * indent + body)
            continue
        if label := _LABEL.match(body):
            value = body[label.end() :]
            notes_indent = indent if label["key"] == "notes" else None
            if notes_indent is not None or (not indent and not value.startswith(("[", "{"))):
                lines.append(f"{' ' * indent}{label['key']}: {value}")
                continue
        notes_indent = None
        parts = _QUOTED_LABEL.split(line)
        parts[::3] = [_WIDE_SPACES.sub(lambda found: " " * len(found[0]), part) for part in parts[::3]]
        parts[1::3] = [part.replace("\xa0", " ").replace("\u3000", " ") for part in parts[1::3]]
        lines.append(_with_plain_marks("".join(parts)))
    return "\n".join(lines)


def _with_plain_marks(line: str) -> str:
    """Full-width punctuation counts as syntax, except in a name, a path or a sentence."""
    if _FREE_TEXT.search(line):
        return re.sub(r"^([ -]*[a-z_]+)：", r"\1: ", line)
    return line.translate(_WIDE_MARKS)


def _is_text(text: str) -> bool:
    return re.search("[\x00\ud800-\udfff]", text) is None


def _compose(text: str) -> Any:
    """A long text goes through libyaml, which is ten times as quick, but is stricter and explains less."""
    if len(text) > _LONG_TEXT:
        try:
            _count_first(text)
            return yaml.compose(text, _QuickComposer)
        except yaml.YAMLError:
            if len(text) > 5 * _LONG_TEXT:
                raise
    return yaml.compose(text, _Loader)


def _count_first(text: str) -> None:
    """It builds nothing, so a text that is too large costs little, and libyaml cannot overflow its stack later."""
    # What a node adds in each open collection: a mapping's key and value are one item.
    weights, count = [0.0], 0.0
    for event in yaml.parse(text, _QuickComposer):
        if isinstance(event, yaml.CollectionEndEvent):
            weights.pop()
        elif isinstance(event, yaml.NodeEvent):
            count += weights[-1]
            if isinstance(event, yaml.CollectionStartEvent):
                weights.append(0.5 if isinstance(event, yaml.MappingStartEvent) else 1.0)
            if len(weights) > MAX_DEPTH + 2 or count > MAX_VALUES:
                raise ValueError(f"a job may be nested {MAX_DEPTH} deep and hold {MAX_VALUES} values, and no more")


def _load_yaml(text: str) -> Any:
    loader = _Loader("")
    try:
        root = _compose(text)
        # Counted with aliases expanded and before anything is built: merge keys alone can grow exponentially.
        pending, count = [root], 0
        while pending:
            node = pending.pop()
            if isinstance(node, yaml.CollectionNode):
                count += len(node.value)
                _refuse_decimal_commas(node)
                pending += [part for item in node.value for part in (item if isinstance(item, tuple) else [item])]
            if count > MAX_VALUES:
                raise ValueError(f"it holds more than {MAX_VALUES} values once its aliases are expanded")
        data = None if root is None else loader.construct_document(root)
        if isinstance(data, dict) and "&" in text and "*" in text:
            data = Document(data)
            data.aliases = _aliases(root)
        return data
    finally:
        loader.dispose()


def _aliases(root: Any) -> list[list[str]]:
    """Merge keys have been resolved by now, so what they bring in counts too."""
    places: dict[int, list[str]] = {}
    pending = [(root, "")]
    while pending:
        node, path = pending.pop()
        places.setdefault(id(node), []).append(path[1:])
        if isinstance(node, yaml.MappingNode):
            children = {str(key.value): value for key, value in node.value}
            pending += [(value, f"{path}.{key[:60]}") for key, value in reversed(children.items())]
        elif isinstance(node, yaml.SequenceNode):
            pending += [(item, f"{path}.{index}") for index, item in reversed(list(enumerate(node.value)))]
        if len(path) > 300:
            break
    return [paths[:100] for paths in places.values() if len(paths) > 1][:1000]


def _refuse_decimal_commas(node: yaml.CollectionNode) -> None:
    """YAML reads `[1,5 mm, 2 mm]` as three values. A list whose commas are all typed alike is taken at its word."""
    is_mapping = isinstance(node, yaml.MappingNode)
    items = [part for pair in node.value for part in pair] if is_mapping else node.value
    if not node.flow_style:
        return
    pairs = [pair for pair in pairwise(items) if pair[0].end_mark.line == pair[1].start_mark.line]
    tight = [(left, right) for left, right in pairs if right.start_mark.index == left.end_mark.index + 1]
    for left, right in tight:
        joined = f"{left.value},{right.value}" if left.id == right.id == "scalar" else ""
        if not re.match(r"[-+]?\d+,\d", joined) or joined == "0,0" or left.style or right.style:
            continue
        is_lone_quantity = len(items) == 2 and right.tag.endswith(":str") and left.value != "0"
        if is_mapping or is_lone_quantity or len(pairs) > len(tight) <= (len(items) + 1) // 2:
            problem = f"{joined[:40]} could be one value or two; write a decimal point, or a space after the comma"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=left.start_mark)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise ValueError(f"{key} is given twice")
        mapping[key] = value
    return mapping
