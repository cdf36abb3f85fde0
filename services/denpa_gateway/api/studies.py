"""Sweeps and optimisations, which have the same routes."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from denpa.formats.job_file import parse_value
from denpa.model.base import validate
from denpa.model.quantities import Integer
from denpa.plots import Plot
from denpa.studies.outputs import ArrayView
from denpa_gateway.access import Backend, Member, Reader, Services
from denpa_gateway.api import downloads, sending, waiting
from denpa_gateway.api.inputs import Document, Labels, RequestKey, Search, Wait, document_body
from denpa_gateway.api.jobs import EXAMPLE
from denpa_gateway.api.views import Page, StudyView, study_view
from denpa_store.access import audit
from denpa_store.access.visibility import visible
from denpa_store.archive import studies, submission
from denpa_store.archive.jobs import described, place
from denpa_store.archive.search import find_studies
from denpa_store.backends.tables import Study, User
from denpa_store.queue.reasons import Reasons
from denpa_store.store import Store

StudyType = Literal["sweep", "optimization"]
Action = Literal["pause", "resume", "cancel", "retry"]

_DELETING_SECONDS = 2.0
"""How long a request goes on deleting points before it leaves the rest to the scheduler."""
_EXAMPLES: dict[StudyType, dict[str, Any]] = {
    "sweep": EXAMPLE | {"vary": {"max_order": [1, 2, 3]}},
    "optimization": EXAMPLE
    | {"optimize": {"variables": {"max_order": {"min": 1, "max": 8}}, "maximize": "directivity", "generations": 2}},
}
# Each returns the locations in storage that are no longer needed, if any.
_ACTIONS: dict[Action, Callable[[Session, User, Study], list[str] | None]] = {
    "pause": lambda _, __, study: studies.pause_study(study),
    "resume": lambda _, __, study: studies.resume_study(study),
    "cancel": lambda session, _, study: studies.cancel_study(session, study),
    "retry": studies.retry_study,
}


class StudyChanges(Labels):
    max_concurrent: Annotated[Integer, Field(ge=1, le=100_000)] | None = None


def submit_study(
    services: Backend, user: User, study_type: StudyType, document: dict[str, Any], request_key: str | None
) -> str:
    prepared = submission.prepare(services.store, document, study_type, user)
    with services.store.write() as session:
        return submission.submit(session, user, prepared, request_key)[0].id


def read_study(
    store: Store, study_type: StudyType, study_id: str, viewer: User | None, in_full: bool = True
) -> StudyView:
    with store.read() as session:
        study = studies.get_study(session, study_type, study_id, viewer)
        view = study_view(session, study, in_full, Reasons(session, store.settings))
        if in_full and study_type == "optimization":
            view.search = downloads.study_outputs(store, study).report()
        elif in_full and "samples" in study.spec:
            view.tolerances = downloads.study_outputs(store, study).tolerances()
        return view


def search_studies(store: Store, study_type: StudyType, search: Search, viewer: User) -> Page[StudyView]:
    with store.read() as session:
        before = float(search.cursor) if search.cursor else None
        found = find_studies(session, study_type, search.to_filter(viewer=viewer), search.limit + 1, before)
        page = found[: search.limit]
        reasons = Reasons(session, store.settings)
        views = [study_view(session, study, False, reasons) for study in page]
        return Page(items=views, next=repr(page[-1].created_at) if len(found) > len(page) else None)


def act_on_study(services: Backend, user: User, study_type: StudyType, study_id: str, action: Action) -> None:
    if action == "retry":
        with services.store.read() as session:
            numbers = studies.to_retry(session, studies.own_study(session, user, study_type, study_id).id, 0)
        studies.forget_lost_before_retry(services.store, numbers)
    with services.store.write() as session:
        unneeded = _ACTIONS[action](session, user, studies.own_study(session, user, study_type, study_id))
    services.store.storage.remove(unneeded or [])


def change_study(store: Store, user: User, study_type: StudyType, study_id: str, changes: StudyChanges) -> None:
    with store.write() as session:
        study = studies.own_study(session, user, study_type, study_id)
        given = changes.model_dump(mode="json", exclude_unset=True)
        place(session, user, study, given)
        studies.edit_study(study, given)


def remove_study(store: Store, user: User, study_type: StudyType, study_id: str) -> None:
    with store.write() as session:
        study = studies.own_study(session, user, study_type, study_id)
        audit.record(session, user.name, f"{study_type}.delete", study.id, **described(study))
        unneeded = studies.delete_study(session, study)
    store.storage.remove(unneeded)
    studies.finish_deleting(store, study_id, _DELETING_SECONDS)


def read_study_file(
    request: Request, store: Store, user: User, study_type: StudyType, study_id: str, name: str
) -> Response:
    with store.read() as session:
        studies.get_study(session, study_type, study_id, user)
    return sending.send(request, downloads.study_download(store, study_id, name), name)


def read_array_plot(store: Store, study_id: str, view: object) -> Plot:
    with store.read() as session:
        study = studies.get_study(session, "sweep", study_id)
        outputs = downloads.study_outputs(store, study)
    with downloads.blaming_bundle(study.imported):
        return outputs.array_plot(validate(ArrayView, view, "view"))


def study_router(study_type: StudyType) -> APIRouter:
    router = APIRouter(prefix=f"/{study_type}s", tags=[f"{study_type}s"])

    @router.post("", status_code=202, openapi_extra=document_body(_EXAMPLES[study_type]))
    def submit(
        user: Member, services: Services, document: Document, response: Response, request_key: RequestKey = None
    ) -> StudyView:
        """Points that the archive already has are not solved again, unless `fresh` is set."""
        study_id = submit_study(services, user, study_type, document, request_key)
        response.headers["Location"] = f"/v1/{study_type}s/{study_id}"
        return read_study(services.store, study_type, study_id, user)

    @router.get("")
    def search(user: Reader, services: Services, search: Annotated[Search, Query()]) -> Page[StudyView]:
        """Newest first. For the points, ask `/v1/jobs?study=ID`."""
        return search_studies(services.store, study_type, search, user)

    @router.get("/{study_id}")
    async def get(user: Reader, services: Services, study_id: str, wait: Wait = 0) -> StudyView:
        def state() -> str | None:
            with services.store.read() as session:
                return session.scalar(
                    select(Study.state).where(Study.id == study_id, Study.type == study_type, visible(Study, user))
                )

        view = partial(read_study, services.store, study_type, study_id, user)
        return await waiting.long_poll(services.endings, study_id, view, state, wait)

    @router.get("/{study_id}/events", response_class=StreamingResponse, responses=waiting.EVENT_STREAM)
    async def events(user: Reader, services: Services, study_id: str) -> StreamingResponse:
        """Server-sent `progress` events, and a last `done` event."""
        return await waiting.event_stream(
            lambda: read_study(services.store, study_type, study_id, user, False), interval=0.5
        )

    @router.get("/{study_id}/files/{name}", response_class=Response, responses=downloads.ANY_FILE)
    def get_file(request: Request, user: Reader, services: Services, study_id: str, name: str) -> Response:
        """Holds the points that have finished so far."""
        return read_study_file(request, services.store, user, study_type, study_id, name)

    if study_type == "sweep":

        @router.get("/{study_id}/plot", response_class=Response, responses={200: {"content": {"application/json": {}}}})
        def get_plot(
            user: Reader, services: Services, study_id: str, view: Annotated[str, Query(max_length=2000)]
        ) -> Response:
            """An array against an input. `view` is JSON: `of`, and any of `at`, `take`, `style`, `against`."""
            with services.store.read() as session:
                studies.get_study(session, study_type, study_id, user)
            plot = read_array_plot(services.store, study_id, parse_value(view, "view.json"))
            return Response(plot.model_dump_json(), media_type="application/json")

    @router.patch("/{study_id}")
    def edit(user: Member, services: Services, study_id: str, changes: StudyChanges) -> StudyView:
        change_study(services.store, user, study_type, study_id, changes)
        return read_study(services.store, study_type, study_id, user)

    @router.post("/{study_id}/{action}")
    def act(user: Member, services: Services, study_id: str, action: Action) -> StudyView:
        """`retry` queues only the points that failed or were cancelled."""
        act_on_study(services, user, study_type, study_id, action)
        return read_study(services.store, study_type, study_id, user)

    @router.delete("/{study_id}", status_code=204)
    def delete(user: Member, services: Services, study_id: str) -> None:
        """Results that other jobs share stay."""
        remove_study(services.store, user, study_type, study_id)

    return router
