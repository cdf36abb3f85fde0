"""Export and import."""

import tempfile
from contextlib import ExitStack
from typing import IO, Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from denpa.model.placement import ProjectName
from denpa.studies.spec import WorkType
from denpa_gateway.access import Member, Reader, Services
from denpa_gateway.api.inputs import RAW_BODY
from denpa_gateway.api.sending import Download, send
from denpa_gateway.api.views import Page, View
from denpa_store.bundles.exporting import export_bundle
from denpa_store.bundles.records import MAX_ITEMS
from denpa_store.hosting.helper import BULK_HELPER

_ZIP: dict[str, Any] = {"content": {"application/zip": {"schema": {"type": "string", "format": "binary"}}}}
_BYTES_PER_SECOND = 100_000
router = APIRouter(prefix="/bundles", tags=["bundles"])


class ImportedView(View):
    type: WorkType
    id: str
    original_id: str
    """Its id on the server that exported it."""


@router.get("", response_class=StreamingResponse, responses={200: _ZIP})
def get_bundle(
    request: Request,
    user: Reader,
    services: Services,
    ids: Annotated[list[str], Query(alias="id", min_length=1, max_length=MAX_ITEMS)],
) -> Response:
    """A zip file of jobs, sweeps and optimisations, with their inputs, data files and results. Repeat `id`."""
    with ExitStack() as on_failure:
        file = on_failure.enter_context(tempfile.TemporaryFile())
        export_bundle(services.store, ids, file, user)
        on_failure.pop_all()
    return send(request, Download.of_file(file), "bundle.zip")


@router.post("", status_code=201, openapi_extra=RAW_BODY)
async def post_bundle(
    user: Member, services: Services, request: Request, project: ProjectName | None = None
) -> Page[ImportedView]:
    """The body is a bundle. All of it becomes yours under new ids, or none. The same file again adds nothing."""

    def store_all(file: IO[bytes]) -> Page[ImportedView]:
        from denpa_store.bundles.importing import import_file

        file.flush()
        seconds = file.tell() / _BYTES_PER_SECOND
        imported = BULK_HELPER.call(seconds, import_file, services.store, user, file.name, project)
        return Page(items=[ImportedView.model_validate(one) for one in imported])

    with tempfile.NamedTemporaryFile() as body:
        async for block in request.stream():
            await run_in_threadpool(body.write, block)
        return await run_in_threadpool(store_all, body)
