"""Where the manual's files lie, and their addresses. A name is a path from the top of the checkout."""

from functools import cache
from pathlib import Path

from denpa.solvers.core.examples import EXAMPLES_DIR

_HERE = Path(__file__).parent
# Inside the package once installed from a wheel, and at the top of a checkout.
ROOT = _HERE if (_HERE / "docs").is_dir() else _HERE.parents[3]
HOME = "README.md"


@cache
def files() -> dict[str, Path]:
    """All that is served. A request is only ever looked up here, so it can name no other file."""
    docs = (path for path in sorted((ROOT / "docs").rglob("*")) if path.suffix in (".md", ".png"))
    examples = (path for path in sorted(EXAMPLES_DIR.rglob("*")) if path.is_file())
    return (
        {HOME: ROOT / HOME}
        | {path.relative_to(ROOT).as_posix(): path for path in docs}
        | {f"examples/{path.relative_to(EXAMPLES_DIR).as_posix()}": path for path in examples}
    )


def address_of(name: str) -> str:
    return "/manual/" + name.removeprefix("docs/").removesuffix(HOME).removesuffix(".md")


@cache
def names_by_address() -> dict[str, str]:
    return {address_of(name): name for name in files()}


def kind_address(kind: str) -> str:
    """A plug-in has no page of its own, and gets the list of kinds."""
    name = f"docs/solvers/{kind}.md"
    return address_of(name if name in files() else f"docs/solvers/{HOME}")
