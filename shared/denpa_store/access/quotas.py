"""What users may have at once, and the running total of what they store."""

from collections.abc import Sequence

from sqlalchemy import ColumnElement, bindparam, func, select, update
from sqlalchemy.orm import Session

from denpa.units import engineering
from denpa_store.backends.prepared import Prepared
from denpa_store.backends.tables import PAUSED, UNFINISHED, Job, ResultFile, Study, Upload, UploadUse, User
from denpa_store.errors import QuotaExceeded

_PAYING_JOBS = Job.run_id.in_(bindparam("runs", expanding=True, type_=Job.run_id.type)) & ~Job.reused
_SIZES = (
    select(Job.owner, func.sum(ResultFile.size).label("size"))
    .join(ResultFile, ResultFile.run_id == Job.run_id)
    .where(_PAYING_JOBS)
    .group_by(Job.owner)
    .subquery()
)
_CHARGE = Prepared(
    update(User)
    .where(User.name == _SIZES.c.owner)
    .values(result_bytes=User.result_bytes + bindparam("sign", type_=User.result_bytes.type) * _SIZES.c.size)
)
STORED_BYTES: ColumnElement[int] = User.result_bytes + (
    select(func.coalesce(func.sum(Upload.size), 0))
    .join(UploadUse, UploadUse.sha256 == Upload.sha256)
    .where(UploadUse.owner == User.name, UploadUse.work_id == "")
    .scalar_subquery()
)
"""Of a user: their uploads, and the results that they are charged for."""


def charge(session: Session, run_ids: Sequence[int], sign: int = 1) -> None:
    """Add these runs' files to their payers' totals, or with a `sign` of -1 take them off."""
    if run_ids:
        _CHARGE(session, runs=list(run_ids), sign=sign)


def storage_used(session: Session, owner: str) -> int:
    """Bytes of the user's uploads and of the results that were computed for them, or have passed to them."""
    return int(session.scalar(select(STORED_BYTES).where(User.name == owner)) or 0)


def check_quotas(session: Session, user: User, new_jobs: int = 0, new_bytes: int = 0) -> None:
    if user.max_queued is not None and new_jobs:
        jobs = select(func.count()).where(Job.study_id.is_(None), Job.state.in_(UNFINISHED), Job.owner == user.name)
        studies = select(func.sum(Study.total)).where(Study.state.in_([*UNFINISHED, PAUSED]), Study.owner == user.name)
        waiting = sum(int(session.scalar(part) or 0) for part in (jobs, studies))
        if waiting + new_jobs > user.max_queued:
            raise QuotaExceeded(
                f"{user.name} has {waiting} unfinished jobs and points, and {new_jobs} more would pass the quota of "
                f"{user.max_queued}; wait, or cancel some"
            )
    if user.max_storage_bytes is not None:
        used = storage_used(session, user.name)
        if used + max(new_bytes, 1) > user.max_storage_bytes:
            raise QuotaExceeded(
                f"{user.name} uses {engineering(used, 'B')} of a storage quota of "
                f"{engineering(user.max_storage_bytes, 'B')}; delete old jobs or uploads, or ask for more"
            )
