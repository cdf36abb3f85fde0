"""The FastAPI application."""

from importlib.metadata import version

from fastapi import APIRouter, FastAPI

from denpa_gateway.access import Backend
from denpa_gateway.api import accounts, bundles, jobs, metrics, projects, records, schedules, solvers, status, uploads
from denpa_gateway.api.studies import study_router
from denpa_gateway.limits import Limits
from denpa_gateway.problems import DOCUMENTED, install_problem_handlers
from denpa_gateway.web.site import install_pages
from denpa_store.queue.broker import Broker
from denpa_store.store import Store


def create_app(store: Store, broker: Broker) -> FastAPI:
    app = FastAPI(title="Denpa", version=version("denpa"), docs_url=None, redoc_url=None)
    app.state.backend = Backend(store, broker)
    app.add_middleware(Limits, settings=store.settings)
    install_problem_handlers(app)
    routers: list[APIRouter] = [
        jobs.router,
        study_router("sweep"),
        study_router("optimization"),
        schedules.router,
        bundles.router,
        solvers.router,
        uploads.router,
        accounts.router,
        projects.router,
        records.router,
        status.router,
    ]
    for router in routers:
        app.include_router(router, prefix="/v1", responses=DOCUMENTED)
    app.include_router(status.open_router)
    app.include_router(metrics.router)
    install_pages(app)
    return app
