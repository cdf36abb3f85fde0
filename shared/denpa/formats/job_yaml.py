"""Writes jobs as YAML."""

import io
import json
import re
from typing import Any

import yaml

_MAX_ONE_LINE = 72


class _FlowDumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


class _Dumper(_FlowDumper):
    """Chooses between one line and several."""


def _represent_text(dumper: _Dumper, text: str) -> yaml.Node:
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, "|" if "\n" in text else None)


def _represent_collection(dumper: _Dumper, value: Any) -> yaml.Node:
    spelled = json.dumps(value).replace('"', "")
    is_short = len(spelled) <= _MAX_ONE_LINE and "\\n" not in spelled
    if isinstance(value, dict):
        return dumper.represent_mapping("tag:yaml.org,2002:map", value, is_short)
    is_numbers = all(isinstance(item, int | float) for item in value)
    return dumper.represent_sequence("tag:yaml.org,2002:seq", value, is_short or is_numbers)


# Job files are YAML 1.2, in which 1e9 and 09 are numbers, so text that looks like them needs quotes.
_FlowDumper.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?(\.\d+|\d+\.?\d*)([eE][-+]?\d+)?$"), None
)
_Dumper.add_representer(str, _represent_text)
_Dumper.add_representer(dict, _represent_collection)
_Dumper.add_representer(list, _represent_collection)


def dump(document: Any) -> str:
    """A mapping or a list, an entry a line, with short values on that line."""
    node: Any = _Dumper(io.StringIO(), sort_keys=False).represent_data(document)
    node.flow_style = False
    return str(yaml.serialize(node, Dumper=_Dumper, allow_unicode=True, width=110))


def one_line(value: Any) -> str:
    text = yaml.dump(
        [value], Dumper=_FlowDumper, default_flow_style=True, sort_keys=False, allow_unicode=True, width=2**30
    )
    return str(text).strip()[1:-1]
