"""The state of the service: queue and workers for people, health and metrics for machines."""

import json
from collections import Counter
from collections.abc import Iterator
from datetime import datetime

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import func, select

from denpa_gateway.access import Reader, Services
from denpa_gateway.api.views import View
from denpa_store.backends.database import OUTAGES
from denpa_store.backends.tables import PAUSED, UNFINISHED, Job, State, Study
from denpa_store.queue.dispatch import current_claims, free_capacity
from denpa_store.queue.workers import live_workers
from denpa_store.store import Store

router = APIRouter(tags=["status"])
open_router = APIRouter(tags=["status"])


class WorkerView(View):
    id: str
    cores: int
    idle_cores: int
    memory_bytes: int
    free_memory_bytes: int
    stopping: bool
    started_at: datetime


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


@open_router.get("/healthz")
def health(services: Services) -> Response:
    """200 while jobs can be accepted, which needs only the database. `degraded` means that they would wait."""
    try:
        with services.store.read() as session:
            workers: int | None = len(live_workers(session, services.store.settings.lease_seconds))
    except OUTAGES:
        workers = None
    has_broker = services.broker.is_reachable()
    status = "down" if workers is None else "ok" if has_broker and workers else "degraded"
    report = {"status": status, "database": workers is not None, "broker": has_broker, "workers": workers or 0}
    return Response(json.dumps(report), 503 if workers is None else 200, media_type="application/json")


@open_router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def metrics(services: Services) -> Response:
    """For Prometheus. Counts only: nothing that a user wrote."""
    return Response(
        generate_latest(_Metrics(services.store, services.broker.is_reachable())), media_type=CONTENT_TYPE_LATEST
    )


class _Metrics(Collector):
    def __init__(self, store: Store, has_broker: bool) -> None:
        self._store, self._has_broker = store, has_broker

    def collect(self) -> Iterator[GaugeMetricFamily]:
        with self._store.read() as session:
            for table, name in ((Job, "jobs"), (Study, "studies")):
                counts = dict(session.execute(select(table.state, func.count()).group_by(table.state)).all())
                family = GaugeMetricFamily(f"denpa_{name}", f"The archive's {name}, by state", labels=["state"])
                for state in sorted({*State, *counts}):
                    family.add_metric([state], counts.get(state, 0))
                yield family
        status = read_status(self._store)
        yield GaugeMetricFamily("denpa_queue_length", "Jobs and points that wait", status.queued)
        yield GaugeMetricFamily("denpa_workers", "Live workers", len(status.workers))
        yield GaugeMetricFamily("denpa_cores", "Cores of live workers", sum(one.cores for one in status.workers))
        yield GaugeMetricFamily("denpa_idle_cores", "Cores with no job", sum(one.idle_cores for one in status.workers))
        yield GaugeMetricFamily("denpa_broker_up", "Whether the broker answers", self._has_broker)
