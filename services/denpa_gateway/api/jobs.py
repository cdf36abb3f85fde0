"""Jobs."""

import logging
from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from denpa.errors import JobError
from denpa.studies.spec import work_type
from denpa_gateway.access import Backend, Member, Reader, Services
from denpa_gateway.api import downloads, sending, waiting
from denpa_gateway.api.inputs import Document, JobSearch, Labels, RequestKey, Wait, document_body
from denpa_gateway.api.views import JobView, Page, job_views
from denpa_store.archive import jobs, submission
from denpa_store.archive.measures import job_as_written, measure_all, measure_some
from denpa_store.archive.results import provenance_of
from denpa_store.archive.search import find_jobs
from denpa_store.archive.studies import forget_lost_before_retry
from denpa_store.backends.tables import Job, State, User
from denpa_store.queue.reasons import Reasons
from denpa_store.store import Store

EXAMPLE = {"kind": "multipole", "name": "ten orders", "params": {"frequency": "5.8 GHz", "max_order": 10}}
router = APIRouter(prefix="/jobs", tags=["jobs"])
log = logging.getLogger(__name__)


@router.post("", status_code=202, responses={200: {"model": JobView}}, openapi_extra=document_body(EXAMPLE))
async def submit_job(
    user: Member,
    services: Services,
    document: Document,
    response: Response,
    request_key: RequestKey = None,
    wait: Wait = 0,
) -> JobView:
    """202 for new work. 200 if it is done or under way, with your own job for it or one that shares the result."""
    job_id, is_new_work = await run_in_threadpool(accept_job, services, user, document, request_key)
    response.status_code = 202 if is_new_work else 200
    response.headers["Location"] = f"/v1/jobs/{job_id}"
    return await _view_after(services, user, job_id, wait, is_new_work)


@router.get("")
def list_jobs(user: Reader, services: Services, search: Annotated[JobSearch, Query()]) -> Page[JobView]:
    """The archive, newest first."""
    with suppress(OSError):  # The archive can be listed without the storage.
        measure_some(services.store)
    with services.store.read() as session:
        cursor = int(float(search.cursor)) if search.cursor else None
        found = find_jobs(session, search.to_filter(viewer=user), search.limit + 1, cursor, search.order == "oldest")
        page = found[: search.limit]
        views = job_views(session, page, Reasons(session, services.store.settings))
        return Page(items=views, next=str(page[-1].number) if len(found) > len(page) else None)


@router.get("/{job_id}")
async def get_job(user: Reader, services: Services, job_id: str, wait: Wait = 0) -> JobView:
    return await _view_after(services, user, job_id, wait)


async def _view_after(services: Backend, user: User, job_id: str, wait: float, is_new: bool = False) -> JobView:
    def state() -> str | None:
        with services.store.read() as session:
            return jobs.state_of(session, job_id, user)

    return await waiting.long_poll(
        services.endings, job_id, lambda: read_job(services.store, job_id, user), state, wait, is_new
    )


@router.get("/{job_id}/events", response_class=StreamingResponse, responses=waiting.EVENT_STREAM)
async def job_events(user: Reader, services: Services, job_id: str) -> StreamingResponse:
    """Server-sent `progress` events, and a last `done` event."""
    return await waiting.event_stream(lambda: read_job(services.store, job_id, user), interval=0.25)


@router.get("/{job_id}/files/{name}", response_class=Response, responses=downloads.ANY_FILE)
def get_job_file(request: Request, user: Reader, services: Services, job_id: str, name: str) -> Response:
    """One of the job's `files`, any array as `NAME.csv`, or any plot as `NAME.svg` or `NAME.pdf`. Honours `Range`."""
    measure_all(services.store, Job.id == job_id)
    with services.store.read() as session:
        job = jobs.get_job(session, job_id, viewer=user)
        with downloads.blaming_bundle((job.run.report or {}).get("imported")):
            return sending.send(request, downloads.job_download(services.store, session, job, name), name)


@router.patch("/{job_id}")
def edit_job(user: Member, services: Services, job_id: str, labels: Labels) -> JobView:
    with services.store.write() as session:
        jobs.edit_job(session, user, job_id, labels.model_dump(exclude_unset=True))
    return read_job(services.store, job_id, user)


@router.post("/{job_id}/cancel")
def cancel_job(user: Member, services: Services, job_id: str) -> JobView:
    with services.store.write() as session:
        jobs.cancel_job(session, user, job_id)
    return read_job(services.store, job_id, user)


@router.post("/{job_id}/retry")
def retry_job(user: Member, services: Services, job_id: str) -> JobView:
    """Queue a failed or cancelled job again. It resumes from its last checkpoint."""
    with services.store.read() as session:
        number = jobs.get_job(session, job_id, viewer=user).number
    forget_lost_before_retry(services.store, [number])
    with services.store.write() as session:
        unneeded = jobs.retry_job(session, user, job_id)
    services.broker.wake(job_id)
    services.store.storage.remove(unneeded)
    return read_job(services.store, job_id, user)


@router.delete("/{job_id}", status_code=204)
def delete_job(user: Member, services: Services, job_id: str) -> None:
    """The result stays if another job shares it."""
    with services.store.write() as session:
        unneeded = jobs.delete_job(session, user, job_id)
    services.store.storage.remove(unneeded)


def accept_job(services: Backend, user: User, document: dict[str, Any], request_key: str | None) -> tuple[str, bool]:
    """The job's id, and whether there is anything new to compute."""
    if (written_as := work_type(document)) != "job":
        raise JobError.at("", f"this is not a single job; send it to /v1/{written_as}s")
    prepared = submission.prepare(services.store, document, "job", user)
    with services.store.write() as session:
        # The message travels meanwhile. Its worker then waits for the write lock, and so finds the job.
        services.broker.wake_soon("")
        job, is_new_work = submission.submit(session, user, prepared, request_key)
    if is_new_work:
        log.info("job accepted", extra={"job": job.id, "kind": job.kind, "owner": user.name})
    return job.id, is_new_work


def read_job(store: Store, job_id: str, viewer: User | None) -> JobView:
    with store.read() as session:
        job = jobs.read_job(session, job_id, viewer)
        (view,) = job_views(session, [job], Reasons(session, store.settings))
        view.files = downloads.job_file_names(store, session, job)
        view.provenance = provenance_of(job.run)
        with suppress(JobError):
            view.written = job_as_written(session, job)
            view.params = view.written["params"]
    if job.awaits_measures and job.state == State.SUCCEEDED:
        measure_all(store, Job.id == job_id)
        return read_job(store, job_id, viewer)
    return view
