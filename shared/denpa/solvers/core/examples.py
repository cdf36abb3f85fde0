"""The example job files. A kind's first example is the file named after it."""

import hashlib
import json
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from denpa.errors import JobError, suggest
from denpa.solvers.core.registry import get_solver, kinds

_PACKAGE = Path(__file__).parents[2]
EXAMPLES_DIR = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parents[1] / "examples"
"""Inside the package once installed from a wheel, and at the top of a checkout."""
_FILE_KEY = re.compile(r"(?<=\{)file: (data/[\w.-]+)")


@dataclass(frozen=True)
class Example:
    name: str
    kind: str
    text: str
    """The commented job file. Its data files are relative to `EXAMPLES_DIR`."""

    def text_with_full_paths(self) -> str:
        """The job file as it can be saved in any folder of this machine."""
        return _FILE_KEY.sub(lambda key: f"file: {json.dumps(str(EXAMPLES_DIR / key[1]))}", self.text)

    def text_with_hashes(self) -> str:
        """The job file as it can be sent to any server, which has the examples' data already."""
        digests = {path: digest for digest, path in example_data().items()}
        return _FILE_KEY.sub(lambda key: f'{key[0]}, sha256: "{digests[EXAMPLES_DIR / key[1]]}"', self.text)


@cache
def example_data() -> dict[str, Path]:
    """The examples' data files, by hash."""
    return {hashlib.sha256(path.read_bytes()).hexdigest(): path for path in (EXAMPLES_DIR / "data").iterdir()}


@cache
def all_examples() -> dict[str, Example]:
    examples = {}
    for path in sorted(EXAMPLES_DIR.glob("*.yaml")):
        text = path.read_text(encoding="utf-8")
        if kind := re.search(r"^kind: *(\w+)", text, re.MULTILINE):
            examples[path.stem] = Example(path.stem, kind[1], text)
    for name in kinds():
        if name not in examples and (own := get_solver(name).example):
            examples[name] = Example(name, name, own)
    return examples


def get_example(name: str) -> Example:
    """By its own name, or by its kind."""
    examples = all_examples()
    found = examples.get(name) or next((example for example in examples.values() if example.kind == name), None)
    if found is None:
        raise JobError.at("", f"there is no example {name!r}; {suggest(name, examples)}")
    return found
