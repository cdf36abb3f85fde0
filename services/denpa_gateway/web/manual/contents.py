"""The manual's table of contents."""

from functools import cache
from pathlib import PurePosixPath

from denpa_gateway.web.manual.files import HOME, address_of, files
from denpa_gateway.web.manual.markup import title_of

_PARTS = {
    "Start": "tutorial tutorial-browser tutorial-python fdtd-examples bench",
    "Jobs": "solvers/README jobs variables materials geometry data-files sweeps optimization derivatives",
    "Interfaces": "web editor python client reference http",
    "How right, how fast": "validation cross-checks performance bibliography",
    "Run it for a lab": "server team workers settings limits",
    "Change it": "architecture adding-a-solver development",
}


@cache
def contents(is_among_kinds: bool) -> dict[str, list[tuple[str, str]]]:
    """Each part's addresses and titles. A page that no part names is listed last."""
    parts = {part: [f"docs/{stem}.md" for stem in stems.split()] for part, stems in _PARTS.items()}
    parts["Start"].insert(0, HOME)
    listed = {name for names in parts.values() for name in names}
    others = [name for name in files() if name.endswith(".md") and name not in listed]
    kinds = sorted((name for name in others if name.startswith("docs/solvers/")), key=address_of)
    parts["More"] = [name for name in others if name not in kinds]
    entries = {
        part: [(address_of(name), title_of(name)) for name in names if name in files()] for part, names in parts.items()
    }
    if is_among_kinds:
        entries = {"Kinds": [(address_of(name), PurePosixPath(name).stem) for name in kinds]} | entries
    return {part: links for part, links in entries.items() if links}
