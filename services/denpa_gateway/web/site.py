"""Adds the pages to the application."""

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException

from denpa_gateway.problems import problem_response
from denpa_gateway.web import (
    accounts,
    api_docs,
    archive,
    assets,
    bundles,
    compare,
    gallery,
    jobs,
    login,
    projects,
    records,
    schedules,
    studies,
)
from denpa_gateway.web.editor import pictures
from denpa_gateway.web.editor import routes as editor
from denpa_gateway.web.manual import routes as manual
from denpa_gateway.web.pages import error_page
from denpa_gateway.web.results import reports, sliders, views

_MODULES = (
    accounts,
    api_docs,
    archive,
    assets,
    bundles,
    compare,
    editor,
    gallery,
    jobs,
    login,
    manual,
    pictures,
    projects,
    records,
    reports,
    schedules,
    sliders,
    views,
)
ROUTERS = (*(module.router for module in _MODULES), studies.router_of("sweep"), studies.router_of("optimization"))


def install_pages(app: FastAPI) -> None:
    """After `install_problem_handlers`, which goes on answering everything but a browser."""
    for router in ROUTERS:
        app.include_router(router, include_in_schema=False)
    app.add_exception_handler(HTTPException, _unrouted)


def _unrouted(request: Request, error: Exception) -> Response:
    is_page = "text/html" in request.headers.get("accept", "") and not request.url.path.startswith("/v1/")
    return error_page(request, error) if is_page else problem_response(error)
