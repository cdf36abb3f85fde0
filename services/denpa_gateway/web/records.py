"""Usage with one's own data files, and for administrators the audit log."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Annotated, NamedTuple
from urllib.parse import urlencode

from fastapi import Query, Request, Response

from denpa_gateway.access import Services
from denpa_gateway.api import records as api
from denpa_gateway.api import uploads
from denpa_gateway.web.pages import page_router, redirect, render
from denpa_gateway.web.sessions import Admin, Member, Reader

_PAGE = 50
router = page_router()


class _Total(NamedTuple):
    name: str | None
    core_hours: float
    stored_bytes: int


@router.get("/usage")
def usage_page(
    request: Request, user: Reader, services: Services, days: Annotated[int, Query(ge=0, le=10_000)] = 30
) -> Response:
    """`days` of 0 stands for all time."""
    shares = api.read_usage(user, services, datetime.now(UTC) - timedelta(days - 1) if days else None).items
    totals = {column: _totals(shares, column) for column in ("owner", "project")}
    return render(request, "usage.html", days=days, totals=totals, uploads=uploads.list_uploads(user, services).items)


@router.post("/uploads/{sha256}/delete")
def delete_upload(user: Member, services: Services, sha256: str) -> Response:
    uploads.delete_upload(user, services, sha256)
    return redirect("/usage#uploads")


@router.get("/audit")
def audit_page(
    request: Request,
    user: Admin,
    services: Services,
    actor: str = "",
    action: str = "",
    subject: str = "",
    cursor: api.Cursor = None,
) -> Response:
    filters = {"actor": actor.strip(), "action": action.strip(), "subject": subject.strip()}
    page = api.read_audit_log(user, services, **filters, limit=_PAGE, cursor=cursor)
    older = page.next and f"/audit?{urlencode(filters | {'cursor': page.next})}"
    return render(request, "audit.html", entries=page.items, filters=filters, older=older)


def _totals(shares: Sequence[api.UsageView], column: str) -> list[_Total]:
    """The largest first."""
    totals = []
    for name in dict.fromkeys(getattr(share, column) for share in shares):
        own = [share for share in shares if getattr(share, column) == name]
        totals.append(_Total(name, sum(one.core_hours for one in own), sum(one.stored_bytes for one in own)))
    return sorted(totals, key=lambda total: -total.core_hours)
