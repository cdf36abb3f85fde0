"""The state of the service: the queue and the workers, and its health."""

import json
from collections import Counter

from fastapi import APIRouter, Response
from sqlalchemy import func, select

from denpa_gateway.access import Admin, Reader, Services
from denpa_gateway.api.views import Time, View
from denpa_store.access import audit
from denpa_store.backends.database import OUTAGES
from denpa_store.backends.tables import PAUSED, UNFINISHED, Job, State, Study
from denpa_store.queue.lanes import current_claims, free_capacity
from denpa_store.queue.workers import drain, live_workers
from denpa_store.store import Store
from denpa_store.upkeep.chores import is_scheduler_alive

router = APIRouter(tags=["status"])
open_router = APIRouter(tags=["status"])


class WorkerView(View):
    id: str
    cores: int
    idle_cores: int
    memory_bytes: int
    free_memory_bytes: int
    stopping: bool
    draining: bool
    """It takes no new work, and exits once its jobs have finished."""
    labels: list[str]
    storage_fault: str | None
    """Why it cannot use the file storage. It then takes only short jobs."""
    started_at: Time
    stops_at: Time | None
    """When its time limit makes its jobs checkpoint."""


class StatusView(View):
    queued: int
    """Jobs and points that wait."""
    running: int
    workers: list[WorkerView]


def read_status(store: Store) -> StatusView:
    with store.read() as session:
        claims, workers = current_claims(session), []
        for worker in live_workers(session, store.settings.lease_seconds):
            idle, free = free_capacity(worker, claims)
            workers.append(WorkerView.model_validate(vars(worker) | {"idle_cores": idle, "free_memory_bytes": free}))
        active = session.execute(
            select(Study.id, Study.total - Study.fed).where(Study.state.in_([*UNFINISHED, PAUSED]))
        ).all()
        counts: Counter[str] = Counter({State.QUEUED: sum(unfed for _, unfed in active)})
        for study_id in [None, *(study_id for study_id, _ in active)]:
            by_state = select(Job.state, func.count()).where(Job.study_id == study_id, Job.state.in_(UNFINISHED))
            counts.update(dict(session.execute(by_state.group_by(Job.state)).all()))
    return StatusView(queued=counts[State.QUEUED], running=counts[State.RUNNING], workers=workers)


@router.get("/status")
def get_status(_: Reader, services: Services) -> StatusView:
    return read_status(services.store)


@router.post("/workers/{worker_id}/drain", status_code=204)
def drain_worker(user: Admin, services: Services, worker_id: str) -> None:
    """It takes no new work, and exits once its jobs have finished."""
    with services.store.write() as session:
        drain(session, worker_id)
        audit.record(session, user.name, "worker.drain", worker_id)


@open_router.get("/healthz")
def health(services: Services) -> Response:
    """200 while jobs can be accepted, which needs only the database. `degraded` means that some would wait."""
    try:
        with services.store.read() as session:
            workers, has_scheduler = (
                live_workers(session, services.store.settings.lease_seconds),
                is_scheduler_alive(session),
            )
        has_database = True
    except OUTAGES:
        workers, has_scheduler, has_database = [], False, False
    has_broker = services.broker.is_reachable()
    has_storage = has_database and services.storage_watch.fault(wait=0.5) is None
    has_storage &= not any(worker.storage_fault for worker in workers)
    status = "down" if not has_database else "ok" if has_broker and has_storage and workers else "degraded"
    report = {"status": status, "database": has_database, "broker": has_broker, "workers": len(workers)}
    report |= {"storage": has_storage, "scheduler": has_scheduler}
    return Response(json.dumps(report), 200 if has_database else 503, media_type="application/json")
