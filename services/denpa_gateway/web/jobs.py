"""A job's page, its files and its buttons."""

from typing import Any, Literal

from fastapi import Request, Response

from denpa.plots import Plot
from denpa.plots.descriptions import PLOTS
from denpa_gateway.access import Services
from denpa_gateway.api import downloads
from denpa_gateway.api import jobs as api
from denpa_gateway.api.views import JobView, StudyView
from denpa_gateway.web.forms import Posted, labels_of
from denpa_gateway.web.pages import Chart, page_router, redirect, render
from denpa_gateway.web.projects import joined_projects
from denpa_gateway.web.results.digest import digest_of
from denpa_gateway.web.sessions import Member, Reader
from denpa_store.archive import jobs
from denpa_store.archive.results import PLOTS_FILE, DamagedResult
from denpa_store.backends.tables import Study
from denpa_store.store import Store

router = page_router("/jobs")


@router.get("/{job_id}")
def job_page(request: Request, user: Reader, services: Services, job_id: str, known: bool = False) -> Response:
    job = api.read_job(services.store, job_id, user)
    try:
        with downloads.blaming_bundle((job.provenance or {}).get("imported")):
            charts, damage = [Chart.of(plot) for plot in plots_of(services.store, job)], None
    except DamagedResult as error:
        charts, damage = [], str(error)
    with services.store.read() as session:
        study = session.get(Study, job.study_id) if job.study_id else None
    return render(
        request,
        "job.html",
        job=job,
        study=study,
        projects=joined_projects(user, services),
        is_known=known,
        damage=damage,
        document=document_of(job),
        digest=digest_of(job) if job.summary or job.files else None,
        charts=charts,
        downloads=[name for name in job.files if name not in {PLOTS_FILE, *(f"{one.name}.png" for one in charts)}],
    )


@router.get("/{job_id}/files/{name}")
def job_file(request: Request, user: Reader, services: Services, job_id: str, name: str) -> Response:
    return api.get_job_file(request, user, services, job_id, name)


@router.post("/{job_id}/labels")
def label_job(user: Member, services: Services, job_id: str, posted: Posted) -> Response:
    api.edit_job(user, services, job_id, labels_of(posted))
    return redirect(f"/jobs/{job_id}")


@router.post("/{job_id}/{action}")
def act_on_job(user: Member, services: Services, job_id: str, action: Literal["cancel", "retry", "delete"]) -> Response:
    if action == "delete":
        api.delete_job(user, services, job_id)
        return redirect("/")
    (api.cancel_job if action == "cancel" else api.retry_job)(user, services, job_id)
    return redirect(f"/jobs/{job_id}")


def plots_of(store: Store, job: JobView) -> list[Plot]:
    if not job.files:
        return []
    with store.read() as session:
        return PLOTS.validate_json(downloads.job_file(store, session, jobs.get_job(session, job.id), PLOTS_FILE))


def labels_in(work: JobView | StudyView) -> dict[str, Any]:
    """With the project, so that a copy of private work is private too."""
    keys = "kind", "name", "tags", "notes", "project", "worker_labels"
    return {key: value for key in keys if (value := getattr(work, key))}


def document_of(job: JobView) -> dict[str, Any]:
    """The job file that would make this job again."""
    return labels_in(job) | (job.written or {"params": {}})
