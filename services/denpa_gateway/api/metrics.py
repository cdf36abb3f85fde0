"""Metrics for Prometheus. They need no token, and so hold totals only: no name, and nothing that a user wrote."""

import math
import shutil
import time
from collections.abc import Iterator
from contextlib import suppress

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from denpa_gateway.access import Backend, Services
from denpa_gateway.api.status import read_status
from denpa_store.backends.tables import UNFINISHED, Job, State, Study, Upload, Usage, User
from denpa_store.upkeep import chores

router = APIRouter(tags=["status"])


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def metrics(services: Services) -> Response:
    """For Prometheus. Counts only: nothing that a user wrote."""
    return Response(generate_latest(_Metrics(services)), media_type=CONTENT_TYPE_LATEST)


class _Metrics(Collector):
    def __init__(self, services: Backend) -> None:
        self._services = services

    def collect(self) -> Iterator[Metric]:
        store = self._services.store
        with store.read() as session:
            yield from _of_the_archive(session)
        status = read_status(store)
        yield GaugeMetricFamily("denpa_queue_length", "Jobs and points that wait", status.queued)
        yield GaugeMetricFamily("denpa_workers", "Live workers", len(status.workers))
        yield GaugeMetricFamily("denpa_cores", "Cores of live workers", sum(one.cores for one in status.workers))
        yield GaugeMetricFamily("denpa_idle_cores", "Cores with no job", sum(one.idle_cores for one in status.workers))
        yield GaugeMetricFamily("denpa_broker_up", "Whether the broker answers", self._services.broker.is_reachable())
        can_write = self._services.storage_watch.fault(wait=2.0) is None
        is_up = can_write and not any(one.storage_fault for one in status.workers)
        yield GaugeMetricFamily("denpa_storage_up", "Whether the gateway and all workers can write results", is_up)
        if can_write and store.storage.folder is not None:
            with suppress(OSError):
                free = shutil.disk_usage(store.storage.folder).free
                yield GaugeMetricFamily("denpa_storage_free_bytes", "Room on the storage's file system", free)


def _of_the_archive(session: Session) -> Iterator[Metric]:
    for table, name in ((Job, "jobs"), (Study, "studies")):
        counts = dict(session.execute(select(table.state, func.count()).group_by(table.state)).all())
        family = GaugeMetricFamily(f"denpa_{name}", f"The archive's {name}, by state", labels=["state"])
        for state in sorted({*State, *counts}):
            family.add_metric([state], counts.get(state, 0))
        yield family
    yield GaugeMetricFamily("denpa_queue_age_seconds", "Age of the oldest job that waits", _queue_age(session))
    stored = sum(session.scalar(select(func.sum(column))) or 0 for column in (User.result_bytes, Upload.size))
    yield GaugeMetricFamily("denpa_stored_bytes", "Results and uploads", float(stored))
    spent = session.scalar(select(func.sum(Usage.core_seconds))) or 0.0
    yield CounterMetricFamily("denpa_core_seconds", "Cores held by attempts that have ended", spent)
    for name, meaning in (
        (chores.SCHEDULER, "a scheduler showed that it runs"),
        (chores.BACKUP, "the last whole backup"),
        (chores.PRUNING, "the last scheduled pruning"),
    ):
        age = chores.seconds_since_success(session, name)
        yield GaugeMetricFamily(f"denpa_{name}_age_seconds", f"Time since {meaning}", math.inf if age is None else age)


def _queue_age(session: Session) -> float:
    active = session.scalars(select(Study.id).where(Study.state.in_(UNFINISHED))).all()
    first = select(Job.created_at).where(Job.state == State.QUEUED).order_by(Job.study_id, Job.number).limit(1)
    oldest = (session.scalar(first.where(Job.study_id == study_id)) for study_id in (None, *active))
    return max((max(time.time() - since, 0.0) for since in oldest if since is not None), default=0.0)
