"""Keeps one worker for a run that waits for memory, and lets others use what that run cannot.

The worker that is kept is the one where the estimates say that it can start soonest. That follows from the claims
alone, so every process arrives at the same one, and nothing is stored.
"""

import math
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from denpa.units import engineering
from denpa_store.backends.tables import Worker
from denpa_store.queue.lanes import UNSTORED_SECONDS, AnyRow, Room, free_capacity, label_sets, time_left


class Opening(NamedTuple):
    at: float
    """When the run could start. Minus infinity if it can now."""
    worker_id: str
    spare_memory: int
    """What is free beside it then."""


def lacks(worker: Worker, run: Any, labels: str) -> Iterator[str | None]:
    """For each need of the run in turn: `None` if the worker meets it, or else the worker that it takes."""
    yield None if run.kind in worker.kinds else f"that has the solver {run.kind}"
    yield None if labels in label_sets(worker) else f"with the label{'s' * (',' in labels)} {labels.replace(',', ', ')}"
    yield None if run.memory_bytes <= worker.memory_bytes else f"with {engineering(run.memory_bytes, 'B', 3)} of memory"
    can_store = worker.storage_fault is None or not (run.needs_storage or run.seconds > UNSTORED_SECONDS)
    yield None if can_store else "that can write to the file storage"
    has_time = run.unbroken_seconds <= time_left(worker)
    yield None if has_time else f"with more than {run.unbroken_seconds:,.0f} s left: this job keeps no checkpoints"
    yield "that is not stopping" if worker.stopping or worker.draining else None


def first_opening(workers: Sequence[Worker], claims: Sequence[AnyRow], run: Any, labels: str) -> Opening | None:
    suited = [worker for worker in workers if not any(lacks(worker, run, labels))]
    return min((_opening(worker, claims, run.memory_bytes) for worker in suited), default=None)


def room_before(opening: Opening, free_memory: int) -> Room:
    """What may start on the worker that is kept, without delaying the run that it is kept for."""
    return Room(free_memory, opening.spare_memory, max(opening.at - time.time(), 0.0))


def _opening(worker: Worker, claims: Sequence[AnyRow], memory_bytes: int) -> Opening:
    (cores, memory), at = free_capacity(worker, claims), -math.inf
    own = [claim for claim in claims if claim.worker_id == worker.id]
    # An end that is overdue stays in the past, so that the choice does not wander from worker to worker.
    for claim in sorted(own, key=lambda claim: claim.started_at + claim.seconds):
        if cores >= 1 and memory >= memory_bytes:
            break
        cores, memory, at = cores + claim.threads, memory + claim.memory_bytes, claim.started_at + claim.seconds
    return Opening(at, worker.id, memory - memory_bytes)
