"""What the editor's script asks for beside the form: the view, and the material picker."""

from typing import Annotated, Any

from fastapi import Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from denpa.errors import DenpaError, JobError
from denpa.formats.job_file import MAX_DEPTH
from denpa_gateway.access import Services
from denpa_gateway.api.inputs import parse_document
from denpa_gateway.web.editor.drafts import look_at_draft
from denpa_gateway.web.editor.edits import Edit, apply, work_steps
from denpa_gateway.web.editor.materials import picker_of
from denpa_gateway.web.editor.scenes import scene_of
from denpa_gateway.web.job_text import Steps, value_at
from denpa_gateway.web.pages import page_router, render
from denpa_gateway.web.sessions import Reader

router = page_router()


class Typed(BaseModel):
    text: str
    edit: Edit | None = None
    """What is being typed. It is tried out, and the text stays as it is."""


class MaterialQuery(BaseModel):
    text: str
    steps: Annotated[Steps, Field(max_length=MAX_DEPTH)]
    name: Annotated[str, Field(max_length=60)] | None = None


def _work_of(document: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(work := value_at(document, work_steps(document)), dict):
        raise JobError.at("job", "expected a mapping of keys to values")
    return work


@router.post("/editor/view")
def view(user: Reader, services: Services, typed: Typed) -> Response:
    """Null if there is nothing to draw. The form says why."""
    try:
        text = typed.text if typed.edit is None else apply(typed.text, typed.edit)
        work = _work_of(parse_document(services.store, text))
        return JSONResponse(look_at_draft(services.store, user, work, scene_of, typed.edit is not None))
    except DenpaError:
        return JSONResponse(None)


@router.post("/editor/materials")
def materials(request: Request, user: Reader, services: Services, query: MaterialQuery) -> Response:
    document = parse_document(services.store, query.text)
    path = ".".join(map(str, query.steps[len(work_steps(document)) + 1 :]))
    picker = look_at_draft(services.store, user, _work_of(document), picker_of, path, query.name)
    return render(request, "materials.html", picker=picker, chosen=query.name)
