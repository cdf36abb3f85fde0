"""The examples, by topic, as starting points for a new job."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from fastapi import Request, Response
from fastapi.responses import JSONResponse

from denpa.formats.job_file import parse_job_text
from denpa.model.files import local_files
from denpa.solvers.core import Solver
from denpa.solvers.core.examples import EXAMPLES_DIR, Example, all_examples
from denpa.solvers.core.registry import all_solvers
from denpa.studies.spec import work_type
from denpa_gateway.web.assets import picture_url
from denpa_gateway.web.editor.scenes import scene_of
from denpa_gateway.web.pages import page_router, render
from denpa_gateway.web.sessions import Reader
from denpa_store.errors import NotFound

# In the gallery's order. Any other topic follows, with a plain wave.
_ICONS = {
    "Full-wave simulation": "mesh",
    "Circuits and networks": "circuit",
    "Antennas and beams": "antenna",
    "Lines and guides": "guide",
    "Gratings and optics": "grating",
    "Measurement": "meter",
}
router = page_router()


@dataclass(frozen=True)
class _Entry:
    name: str
    title: str
    description: str
    type: str
    variables: list[str]


@router.get("/new")
def gallery_page(request: Request, _: Reader) -> Response:
    topics: dict[str, list[tuple[Solver[Any], list[_Entry]]]] = {topic: [] for topic in _ICONS}
    for solver in all_solvers():
        entries = [_entry(example) for example in all_examples().values() if example.kind == solver.kind]
        entries.sort(key=lambda entry: entry.name != solver.kind)
        topics.setdefault(solver.topic, []).append((solver, entries))
    filled = {topic: cards for topic, cards in topics.items() if cards}
    designs = [
        (title, solver, _entry(all_examples()[name]))
        for cards in filled.values()
        for solver, _ in cards
        for name, title in solver.modelling.designs.items()
    ]
    return render(request, "gallery.html", icons=_ICONS, topics=filled, designs=designs, picture_url=picture_url)


@router.get("/new/views/{name}")
def design_view(_: Reader, name: str) -> Response:
    if not any(name in solver.modelling.designs for solver in all_solvers()):
        raise NotFound(f"there is no design {name}")
    return JSONResponse(_scene(name))


@cache
def _scene(name: str) -> dict[str, Any] | None:
    return scene_of(parse_job_text(all_examples()[name].text), local_files(EXAMPLES_DIR), is_quick=True)


@cache
def _entry(example: Example) -> _Entry:
    document = parse_job_text(example.text)
    title = str(document.get("name") or example.name.replace("_", " "))
    heading = re.match(r"(#.*\n)*", example.text)
    description = " ".join(line.lstrip("# ") for line in heading[0].splitlines()) if heading else ""
    variables = list(document.get("variables", ()))
    return _Entry(example.name, title[0].upper() + title[1:], description, work_type(document), variables)
