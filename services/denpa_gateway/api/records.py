"""What the installation records of itself: the audit log, usage, and the notices that it sends."""

from typing import Annotated, Any

from fastapi import APIRouter, Query
from sqlalchemy import exists, or_, select

from denpa_gateway.access import Admin, Reader, Services
from denpa_gateway.api.inputs import Moment, timestamp
from denpa_gateway.api.views import Page, Time, View
from denpa_store.access import audit, projects, usage, users
from denpa_store.access.visibility import visible
from denpa_store.backends.tables import Job, Notice, Study

Cursor = Annotated[int | None, Query(ge=0, lt=2**62, description="The `next` of the previous page.")]
router = APIRouter(tags=["records"])


class AuditView(View):
    at: Time
    actor: str
    """A user; or in brackets a command on the server, the scheduler, or a sign-in."""
    action: str
    subject: str
    details: dict[str, Any]


class UsageView(View):
    owner: str
    project: str | None
    core_hours: float
    """Cores held, by every attempt. Deleting work does not lower it."""
    stored_bytes: int
    """Now, whatever the dates."""


class NoticeView(View):
    address: str
    """A webhook's, or `mail`."""
    tries: int
    outcome: str | None
    """Of the last try."""


@router.get("/audit")
def read_audit_log(
    _: Admin,
    services: Services,
    actor: str | None = None,
    action: str | None = None,
    subject: str | None = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 50,
    cursor: Cursor = None,
) -> Page[AuditView]:
    """Newest first."""
    with services.store.read() as session:
        found = audit.entries(session, limit + 1, cursor, actor=actor, action=action, subject=subject)
    items = [AuditView.model_validate(entry) for entry in found[:limit]]
    return Page(items=items, next=str(found[limit - 1].number) if found[limit:] else None)


@router.get("/usage")
def read_usage(
    user: Reader, services: Services, since: Moment | None = None, until: Moment | None = None
) -> Page[UsageView]:
    """One row for each user and project, over whole days in UTC. Others' private projects are left out."""
    with services.store.read() as session:
        seen = {None, *(project.name for project in projects.list_projects(session, user))}
        shares = usage.shares(session, timestamp(since), timestamp(until))
    is_admin = users.may(user, "administer")
    shown = (one for one in shares if is_admin or one.project in seen or one.owner == user.name)
    return Page(items=[UsageView.model_validate(share) for share in shown])


@router.get("/notices/{work_id}")
def read_notices(user: Reader, services: Services, work_id: str) -> Page[NoticeView]:
    """What became of the mail and the webhook that your job or study asked for."""
    is_own = [
        exists().where(table.id == work_id, visible(table, user), *[table.owner == user.name] * (user.role != "admin"))
        for table in (Job, Study)
    ]
    with services.store.read() as session:
        found = session.scalars(select(Notice).where(Notice.work_id == work_id, or_(*is_own)).order_by(Notice.address))
        return Page(items=[NoticeView.model_validate(notice) for notice in found])
