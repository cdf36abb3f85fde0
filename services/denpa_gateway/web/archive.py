"""The front page: jobs, sweeps and optimisations in one list, with the queue and the workers."""

import heapq
import re
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal, get_args
from urllib.parse import urlencode

from fastapi import Request, Response

from denpa.errors import JobError
from denpa.model.base import Model, validate
from denpa.model.quantities import Number
from denpa.solvers.core.registry import kinds
from denpa_gateway.access import Services
from denpa_gateway.api.inputs import JobSearch
from denpa_gateway.api.status import read_status
from denpa_gateway.api.studies import StudyType
from denpa_gateway.api.views import JobView, StudyView, job_views, study_view
from denpa_gateway.web.forms import split_commas
from denpa_gateway.web.pages import page_router, render
from denpa_gateway.web.sessions import Reader
from denpa_store.access.projects import list_projects
from denpa_store.access.users import list_users
from denpa_store.archive.search import find_jobs, find_studies
from denpa_store.backends.tables import PAUSED, Job, State, Study, User
from denpa_store.queue.reasons import Reasons
from denpa_store.store import Store

_PAGE = 40
_FILTERS = ("q", "type", "kind", "state", "owner", "project", "tag", "where", "since", "until")
_CURSORS = ("cursor", "study_cursor")
router = page_router()


class _Scope(Model):
    """What this page adds to the search of `/v1/jobs`."""

    type: Literal["job", "sweep", "optimization", "point"] | None = None
    study_cursor: Number | None = None


@dataclass(frozen=True)
class _Found:
    rows: list[JobView | StudyView]
    older: dict[str, str] | None
    """The cursors of the next page."""


@router.get("/")
def archive(request: Request, user: Reader, services: Services) -> Response:
    query = request.query_params
    filters = {name: query[name].strip() for name in _FILTERS if query.get(name, "").strip()}
    cursors = {name: query[name] for name in _CURSORS if query.get(name)}
    try:
        found, issues = _find(services.store, user, filters, cursors), []
    except JobError as error:
        found, issues = _Found([], None), list(error.issues)
    with services.store.read() as session:
        owners = [one.name for one in list_users(session)]
        projects = [project.name for project in list_projects(session, user)]
    return render(
        request,
        "archive.html",
        422 if issues else 200,
        rows=found.rows,
        older=None if found.older is None else f"/?{urlencode(filters | found.older)}",
        newest=f"/?{urlencode(filters)}" if cursors else None,
        filters=filters,
        issues=issues,
        kinds=kinds(),
        states=[*State, PAUSED],
        owners=owners,
        projects=projects,
        status=read_status(services.store),
    )


def _find(store: Store, viewer: User, filters: dict[str, str], cursors: dict[str, str]) -> _Found:
    written: dict[str, Any] = filters | cursors
    written |= {name: split_commas(written.get(name, "")) for name in ("tag", "where")}
    if re.fullmatch(r"\d{4}-\d\d-\d\d", written.get("until", "")):
        written["until"] += "T23:59:59.999999"  # Whoever picks a last day means to include it.
    scope = validate(_Scope, {name: written.pop(name, None) for name in _Scope.model_fields})
    search = validate(JobSearch, written | {"points": scope.type == "point"})
    wanted = search.to_filter(viewer=viewer)
    with store.read() as session:
        sources: list[list[Job | Study]] = [
            [*find_studies(session, study_type, wanted, _PAGE + 1, scope.study_cursor)]
            for study_type in get_args(StudyType)
            if scope.type in {None, study_type} and not search.where
        ]
        if scope.type in {None, "job", "point"}:
            before = int(float(search.cursor)) if search.cursor else None
            sources.append([*find_jobs(session, wanted, _PAGE + 1, before)])
        page = list(islice(heapq.merge(*sources, key=lambda work: -work.created_at), _PAGE))
        reasons = Reasons(session, store.settings)
        views = {
            view.id: view for view in job_views(session, [work for work in page if isinstance(work, Job)], reasons)
        }
        rows = [views[one.id] if isinstance(one, Job) else study_view(session, one, False, reasons) for one in page]
    last = dict(
        ("cursor", str(work.number)) if isinstance(work, Job) else ("study_cursor", repr(work.created_at))
        for work in page
    )
    return _Found(list(rows), cursors | last if sum(map(len, sources)) > _PAGE else None)
