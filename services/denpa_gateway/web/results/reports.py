"""A job, sweep or optimisation on one page that is laid out for paper."""

from itertools import islice

from fastapi import APIRouter, Request, Response

from denpa_gateway.access import Services
from denpa_gateway.api import downloads
from denpa_gateway.api.jobs import read_job
from denpa_gateway.api.studies import StudyType, read_study
from denpa_gateway.web import jobs, studies
from denpa_gateway.web.pages import Chart, page_router, render
from denpa_gateway.web.results.digest import survey_of
from denpa_gateway.web.results.shown import shown_result
from denpa_gateway.web.sessions import Reader
from denpa_store.archive.studies import get_study
from denpa_store.errors import NotFound

_MOST_ROWS = 300
_MOST_STUDY_PLOTS = 8
router = page_router()


@router.get("/jobs/{job_id}/report")
def job_report(request: Request, user: Reader, services: Services, job_id: str) -> Response:
    job = read_job(services.store, job_id, user)
    if not (job.summary or job.files):
        raise NotFound(f"job {job_id} has no result to report: its state is {job.state}")
    shown = shown_result(services.store, job)
    return render(request, "job_report.html", work=job, type="job", document=jobs.document_of(job), result=shown)


def _add_study_report(router: APIRouter, study_type: StudyType) -> None:
    @router.get(f"/{study_type}s/{{study_id}}/report")
    def study_report(request: Request, user: Reader, services: Services, study_id: str) -> Response:
        study = read_study(services.store, study_type, study_id, user)
        with services.store.read() as session:
            outputs = downloads.study_outputs(services.store, get_study(session, study_type, study_id))
        plots = outputs.plots() if study.counts["succeeded"] else []
        points = list(islice(outputs.points(with_arrays=False), _MOST_ROWS))
        varied, columns = studies.columns_of(study, outputs.plan, points, plots)
        solved = next((one for one in points if one.summary), None)
        return render(
            request,
            "study_report.html",
            work=study,
            type=study_type,
            document=studies.document_of(study),
            survey=survey_of(study.kind, outputs.plan.design, outputs.points(with_arrays=False)),
            best=studies.best_result(services.store, study, user),
            charts=[Chart.of(plot) for plot in plots[:_MOST_STUDY_PLOTS]],
            points=points,
            varied=varied,
            columns=columns,
            provenance=read_job(services.store, solved.job_id, user).provenance if solved else None,
        )


_add_study_report(router, "sweep")
_add_study_report(router, "optimization")
