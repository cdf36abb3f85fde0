"""Schedules."""

import time
from typing import Any, Literal

from fastapi import APIRouter
from sqlalchemy.orm import Session

from denpa.errors import Issue, JobError
from denpa.model.base import validate
from denpa.studies.schedule import ScheduleSpec, Timing
from denpa_gateway.access import Member, Reader, Services
from denpa_gateway.api.inputs import Document, RequestKey, document_body
from denpa_gateway.api.jobs import EXAMPLE
from denpa_gateway.api.views import Page, Time, View
from denpa_store.access import audit, users
from denpa_store.access.projects import require_member
from denpa_store.archive import schedules, submission
from denpa_store.archive.uploads import note_uses
from denpa_store.backends.tables import Schedule, User

_UPCOMING = 5
router = APIRouter(prefix="/schedules", tags=["schedules"])


class RunView(View):
    due: Time
    state: Literal["running", "succeeded", "failed", "cancelled", "skipped"]
    note: str
    work_type: Literal["job", "sweep", "optimization"] | None
    work_id: str | None
    changes: dict[str, Any] | None
    """How the summaries differ from the last successful run's."""
    notify_outcome: str | None
    """Of the webhook."""


class ScheduleView(View):
    id: str
    name: str
    owner: str
    project: str | None
    paused: bool
    timing: Timing
    job: dict[str, Any]
    fresh: bool
    created_at: Time
    upcoming: list[Time] = []
    """The next few due times."""
    is_open: bool = True
    """Whether its work may run now."""
    runs: list[RunView] = []
    """The latest first: one in a list, and otherwise up to 200."""
    webhook: str | None
    """Shown to the owner and to administrators."""
    webhook_secret: str | None
    """Signs the webhook. Shown once, as the schedule is made."""


def schedule_view(session: Session, user: User, schedule: Schedule, runs: int = 200) -> ScheduleView:
    view = ScheduleView.model_validate(schedule)
    due = None if schedule.paused else schedule.next_due
    upcoming: list[float] = []
    while due is not None and len(upcoming) < _UPCOMING:
        upcoming.append(due)
        due = view.timing.due_after(due)
    is_own = user.name == schedule.owner or users.may(user, "administer")
    derived = {
        "job": {key: value for key, value in schedule.job.items() if is_own or key != "notify"},
        "upcoming": upcoming,
        "is_open": view.timing.is_open(time.time()),
        "runs": schedules.firings_of(session, schedule.id, runs),
        "webhook": schedule.webhook if is_own else None,
        "webhook_secret": None,
    }
    return ScheduleView.model_validate(dict(view) | derived)


@router.post(
    "", status_code=201, openapi_extra=document_body({"cron": "0 2 * * *", "timezone": "Asia/Tokyo", "job": EXAMPLE})
)
def create_schedule(
    user: Member, services: Services, document: Document, request_key: RequestKey = None
) -> ScheduleView:
    spec = validate(ScheduleSpec, document)
    if spec.webhook is not None and not schedules.is_webhook_allowed(
        spec.webhook, services.store.settings.webhook_allow
    ):
        raise JobError.at("webhook", "this address is not allowed; an administrator can add it to DENPA_WEBHOOK_ALLOW")
    try:
        prepared = submission.prepare(services.store, spec.job, user=user)
        with services.store.read() as session:
            require_member(session, user, prepared.parsed.spec.project)
    except JobError as error:
        raise JobError(Issue(f"job.{one.path}".rstrip("."), one.message) for one in error.issues) from None
    with services.store.write() as session:
        schedule = schedules.create_schedule(session, user, spec, request_key)
        note_uses(session, schedule, prepared.digests)
        return schedule_view(session, user, schedule).model_copy(update={"webhook_secret": schedule.webhook_secret})


@router.get("")
def list_schedules(user: Reader, services: Services) -> Page[ScheduleView]:
    with services.store.read() as session:
        return Page(
            items=[schedule_view(session, user, one, runs=1) for one in schedules.list_schedules(session, user)]
        )


@router.get("/{schedule_id}")
def get_schedule(user: Reader, services: Services, schedule_id: str) -> ScheduleView:
    with services.store.read() as session:
        return schedule_view(session, user, schedules.get_schedule(session, schedule_id, user))


@router.post("/{schedule_id}/{action}")
def pause_or_resume(
    user: Member, services: Services, schedule_id: str, action: Literal["pause", "resume"]
) -> ScheduleView:
    """Work that has already started goes on."""
    with services.store.write() as session:
        schedule = schedules.own_schedule(session, user, schedule_id)
        schedules.set_paused(schedule, action == "pause")
        return schedule_view(session, user, schedule)


@router.delete("/{schedule_id}", status_code=204)
def delete_schedule(user: Member, services: Services, schedule_id: str) -> None:
    """The jobs and sweeps that it started stay."""
    with services.store.write() as session:
        schedules.set_paused(schedules.own_schedule(session, user, schedule_id), True)
    services.store.database.in_short_writes(lambda session, size: schedules.forget_runs(session, schedule_id, size))
    with services.store.write() as session:
        schedule = schedules.own_schedule(session, user, schedule_id)
        audit.record(session, user.name, "schedule.delete", schedule.id, owner=schedule.owner, name=schedule.name)
        schedules.delete_schedule(session, schedule)
