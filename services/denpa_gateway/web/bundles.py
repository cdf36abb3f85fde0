"""Downloading and importing bundles."""

from typing import Annotated

from fastapi import Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from denpa_gateway.access import Backend, Services
from denpa_gateway.api import bundles as api
from denpa_gateway.api.jobs import read_job
from denpa_gateway.api.studies import read_study
from denpa_gateway.web.pages import page_router, render
from denpa_gateway.web.projects import joined_projects
from denpa_gateway.web.sessions import Member, Reader
from denpa_store.backends.tables import User

router = page_router()


@router.get("/bundles")
def download_bundle(
    request: Request, user: Reader, services: Services, work_id: Annotated[str, Query(alias="id")]
) -> Response:
    return api.get_bundle(request, user, services, [work_id])


@router.get("/import")
def import_page(request: Request, user: Member, services: Services) -> Response:
    return _render(request, user, services, [])


@router.post("/bundles")
async def import_bundle(request: Request, user: Member, services: Services, project: str = "") -> Response:
    """The page's script sends the file as the body. Answers with the page, which then lists what came in."""
    imported = await api.post_bundle(user, services, request, project or None)
    return await run_in_threadpool(_render, request, user, services, imported.items)


def _render(request: Request, user: User, services: Backend, imported: list[api.ImportedView]) -> Response:
    store = services.store
    rows = [
        (
            one.type,
            read_job(store, one.id, user)
            if one.type == "job"
            else read_study(store, one.type, one.id, user, in_full=False),
        )
        for one in imported
    ]
    return render(
        request,
        "import.html",
        rows=rows,
        projects=joined_projects(user, services),
        max_bytes=int(store.settings.max_bundle_bytes),
    )
