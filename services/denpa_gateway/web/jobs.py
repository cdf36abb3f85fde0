"""A job's page, its files and its buttons."""

from typing import Any, Literal

from fastapi import Request, Response

from denpa_gateway.access import Services
from denpa_gateway.api import jobs as api
from denpa_gateway.api.views import JobView, StudyView
from denpa_gateway.web.forms import Posted, labels_of
from denpa_gateway.web.pages import page_router, redirect, render
from denpa_gateway.web.projects import joined_projects
from denpa_gateway.web.results.shown import shown_result
from denpa_gateway.web.sessions import Member, Reader
from denpa_store.archive.results import PLOTS_FILE
from denpa_store.backends.tables import Study

router = page_router("/jobs")


@router.get("/{job_id}")
def job_page(request: Request, user: Reader, services: Services, job_id: str, known: bool = False) -> Response:
    job = api.read_job(services.store, job_id, user)
    result = shown_result(services.store, job, with_views=True) if job.summary or job.files else None
    pictures = [f"{name}.png" for name in result.plot_names] if result else []
    with services.store.read() as session:
        study = session.get(Study, job.study_id) if job.study_id else None
    return render(
        request,
        "job.html",
        job=job,
        study=study,
        projects=joined_projects(user, services),
        is_known=known,
        document=document_of(job),
        result=result,
        downloads=[name for name in job.files if name not in {PLOTS_FILE, *pictures}],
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


def labels_in(work: JobView | StudyView) -> dict[str, Any]:
    """With the project, so that a copy of private work is private too."""
    keys = "kind", "name", "tags", "notes", "project", "worker_labels"
    return {key: value for key in keys if (value := getattr(work, key))}


def document_of(job: JobView) -> dict[str, Any]:
    """The job file that would make this job again."""
    return labels_in(job) | (job.written or {"params": {}})
