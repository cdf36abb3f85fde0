"""What users do with jobs: submit, edit, cancel, retry and delete."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, cast

from sqlalchemy import ColumnElement, bindparam, delete, insert, select, update
from sqlalchemy.orm import Session, joinedload
from sqlalchemy.orm.attributes import set_committed_value

from denpa.errors import JobError
from denpa.model.job import MAX_TAGS, JobSpec
from denpa.model.placement import PRIORITIES
from denpa_store.access import audit
from denpa_store.access.projects import move_work
from denpa_store.access.quotas import check_quotas
from denpa_store.access.users import require_owner
from denpa_store.access.visibility import VIEWER, restricted_name, visible
from denpa_store.archive.measures import new_job_columns
from denpa_store.archive.notices import renew_notices, request_notices
from denpa_store.backends.database import insert_rows
from denpa_store.backends.prepared import Prepared, detached
from denpa_store.backends.tables import UNFINISHED, Job, JobFact, JobTag, Notice, Run, State, Study, User
from denpa_store.errors import Conflict, NotFound
from denpa_store.queue.runs import Work, assign_runs, cancel_unwanted, changing_payers, chunks, delete_unreferenced

_STATE = Prepared(select(Job.state).where(Job.id == bindparam("id"), visible(Job, VIEWER)))
_TAGS = Prepared(
    select(JobTag.job_number, JobTag.tag).where(JobTag.job_number.in_(bindparam("numbers", expanding=True)))
)
_JOB = select(Job).where(Job.id == bindparam("id"), visible(Job, VIEWER))
_JOB_WITH_INPUTS = _JOB.options(joinedload(Job.run).undefer(Run.inputs))
_WHOLE = select(Job.__table__, Run.__table__).join_from(Job, Run).where(Job.id == bindparam("id"))
_WHOLE_JOB = Prepared(_WHOLE.where(visible(Job, VIEWER)))
# Apart, since for a viewer who sees everything PostgreSQL would plan the other anew each time.
_WHOLE_JOB_FOR_ADMIN = Prepared(_WHOLE.where(visible(Job, None)))
_INSERT_JOB = Prepared(insert(Job).returning(*Job.__table__.columns))
_UPDATE_RUN = update(Run).where(Run.id == bindparam("run"))
PLACEMENT = ("project", "priority", "worker_labels")


class Submission(NamedTuple):
    job: Job
    is_new_work: bool


def state_of(session: Session, job_id: str, viewer: User | None = None) -> str | None:
    return cast(str | None, _STATE.scalar(session, id=job_id, viewer=restricted_name(viewer)))


def get_job(session: Session, job_id: str, with_inputs: bool = False, viewer: User | None = None) -> Job:
    job = session.scalar(_JOB_WITH_INPUTS if with_inputs else _JOB, {"id": job_id, "viewer": restricted_name(viewer)})
    if job is None:
        raise NotFound(f"there is no job {job_id}")
    return job


def read_job(session: Session, job_id: str, viewer: User | None = None) -> Job:
    """As `get_job` with inputs, but quicker, and only to look at: the session would not see a change."""
    name, width = restricted_name(viewer), len(Job.__table__.columns)
    row = _WHOLE_JOB.first(session, id=job_id, viewer=name) if name else _WHOLE_JOB_FOR_ADMIN.first(session, id=job_id)
    if row is None:
        raise NotFound(f"there is no job {job_id}")
    job = detached(Job, row[:width])
    set_committed_value(job, "run", detached(Run, row[width:]))
    return job


def submit_job(
    session: Session,
    user: User,
    spec: JobSpec,
    work: Work,
    request_key: str | None = None,
    schedule_id: str | None = None,
    warnings: Sequence[str] = (),
) -> Submission:
    """The user's own job for this work if they have one, and otherwise a new job, which may share a run."""
    if request_key and (job := session.scalar(select(Job).where(Job.request_key == request_key))):
        return Submission(job, False)
    (run,) = assign_runs(session, [work], spec.fresh, spec.project)
    design = spec.written_design() or None
    if run.reused and schedule_id is None:
        sharers = session.scalars(select(Job).where(Job.run_id == run.run_id).order_by(Job.number))
        for job in sharers:
            is_own = (job.owner, job.state, job.study_id, job.schedule_id) == (user.name, run.state, None, None)
            is_written_alike = job.design == design and (job.params == spec.params or not (design or warnings))
            if is_own and is_written_alike and job.project == spec.project:
                _merge_into(session, job, spec)
                return Submission(job, False)
    if not run.reused:
        check_quotas(session, user, new_jobs=1)
    session.flush()
    row = _INSERT_JOB.first(
        session,
        owner=user.name,
        **spec.model_dump(include={"kind", "name", "notes", "params"}),
        **run._asdict(),
        **new_job_columns(design or {}, warnings),
        design=design,
        **placement_of(spec),
        schedule_id=schedule_id,
        request_key=request_key,
    )
    session.add(job := detached(Job, row))
    add_tags(session, [job.number], spec.tags)
    request_notices(session, job.id, spec.notify)
    return Submission(job, not run.reused)


def placement_of(spec: JobSpec) -> dict[str, Any]:
    """As the columns of a job or study."""
    labels = ",".join(spec.worker_labels)
    return {"project": spec.project, "priority": PRIORITIES[spec.priority], "worker_labels": labels}


def place(session: Session, user: User, work: Job | Study, changes: dict[str, Any]) -> None:
    """Applies those of `changes` that are `project`, `priority` and `worker_labels`."""
    if isinstance(work, Job) and work.study_id is not None and changes.keys() & set(PLACEMENT):
        raise Conflict(f"job {work.id} is a point of {work.study_id}; change that instead")
    if "project" in changes:
        move_work(session, user, work, changes["project"])
    if "priority" in changes:
        work.priority = PRIORITIES[changes["priority"]]
    if "worker_labels" in changes:
        work.worker_labels = ",".join(changes["worker_labels"])


def _merge_into(session: Session, job: Job, spec: JobSpec) -> None:
    """What a repeated submission adds to the job that its owner has."""
    had = tags_of(session, [job])[job.number]
    if len(tags := {*had, *spec.tags}) > max(MAX_TAGS, len(had)):
        raise JobError.at(
            "tags",
            f"job {job.id} is the same work and has {len(had)} tags; with these it would have {len(tags)}, and the "
            f"limit is {MAX_TAGS}",
        )
    _set_tags(session, job, tags)
    job.name, job.notes = job.name or spec.name, job.notes or spec.notes
    for column in spec.model_fields_set & set(PLACEMENT):
        setattr(job, column, placement_of(spec)[column])
    request_notices(session, job.id, spec.notify)


def tags_of(session: Session, jobs: Sequence[Job]) -> dict[int, list[str]]:
    tags: dict[int, list[str]] = {job.number: [] for job in jobs}
    for number, tag in _TAGS(session, numbers=list(tags)):
        tags[number].append(tag)
    return {number: sorted(names) for number, names in tags.items()}


def add_tags(session: Session, numbers: Iterable[int], tags: Iterable[str]) -> None:
    distinct = set(tags)
    insert_rows(session.connection(), JobTag, [{"job_number": one, "tag": tag} for one in numbers for tag in distinct])


def _set_tags(session: Session, job: Job, tags: Iterable[str]) -> None:
    session.connection().execute(delete(JobTag).where(JobTag.job_number == job.number))
    add_tags(session, [job.number], tags)


def edit_job(session: Session, user: User, job_id: str, changes: dict[str, Any]) -> Job:
    """`changes` may hold `name`, `notes`, `tags`, and what `place` takes."""
    job = _own_job(session, user, job_id)
    place(session, user, job, changes)
    job.name, job.notes = changes.get("name", job.name), changes.get("notes", job.notes)
    if "tags" in changes:
        _set_tags(session, job, changes["tags"])
    return job


def cancel_job(session: Session, user: User, job_id: str) -> None:
    job = _own_job(session, user, job_id)
    if job.state in (State.SUCCEEDED, State.FAILED):
        raise Conflict(f"job {job_id} has already {job.state}")
    cancel_jobs(session, Job.number == job.number)


def cancel_jobs(session: Session, which: ColumnElement[bool]) -> None:
    """A run goes on for as long as another job waits for it."""
    cancelled = update(Job).where(which, Job.state.in_(UNFINISHED)).values(state=State.CANCELLED)
    cancel_unwanted(session, session.connection().execute(cancelled.returning(Job.run_id)).scalars().all())


def retry_job(session: Session, user: User, job_id: str) -> list[str]:
    """Returns the locations in storage that are no longer needed."""
    job = _own_job(session, user, job_id)
    if job.state not in (State.FAILED, State.CANCELLED):
        raise Conflict(f"job {job_id} is {job.state}; only a failed or cancelled job can be retried")
    if job.run.inputs is None:
        raise Conflict(f"job {job_id} is not valid, and would fail again: {job.run.error}")
    if job.run.key is None:
        raise Conflict(f"job {job_id} was imported, and is a record only; submit its inputs as a new job")
    study = session.get(Study, job.study_id) if job.study_id else None
    if study is not None and study.state == State.CANCELLED:
        raise Conflict(f"job {job_id} is a point of a cancelled {study.type}; retry {study.id} instead")
    check_quotas(session, user, new_jobs=1)
    if study is not None and study.finished_at is not None:
        study.state, study.finished_at, study.error = State.RUNNING, None, None
    renew_notices(session, (study or job).id)
    return requeue_jobs(session, [job.number], project=(study or job).project)


def requeue_jobs(
    session: Session, numbers: Sequence[int], fresh: bool = False, project: str | None = None
) -> list[str]:
    """Give each job a new run, which inherits attempts and checkpoint. The old run's other jobs stay as they are."""
    unneeded = []
    for some in chunks(numbers, 500):
        jobs = session.scalars(
            select(Job).where(Job.number.in_(some)).options(joinedload(Job.run).undefer(Run.inputs))
        ).all()
        old_runs = [job.run for job in jobs]
        assignments = assign_runs(session, [Work.like(run) for run in old_runs], fresh, project)
        inherited = []
        with changing_payers(session, list({run.id for run in old_runs})):
            for job, old, new in zip(jobs, old_runs, assignments, strict=True):
                job.run_id, job.state, job.reused = new
                if not new.reused:
                    inherited.append({"run": new.run_id, "attempts": old.attempts, "checkpoint": old.checkpoint})
                    old.checkpoint = None
        if inherited:
            session.connection().execute(_UPDATE_RUN, inherited)
        unneeded += delete_unreferenced(session, [run.id for run in old_runs])
    return unneeded


def delete_job(session: Session, user: User, job_id: str) -> list[str]:
    job = _own_job(session, user, job_id)
    if job.study_id is not None:
        raise Conflict(f"job {job_id} is a point of {job.study_id}, and is deleted with it")
    audit.record(session, user.name, "job.delete", job.id, **described(job))
    return delete_jobs(session, Job.number == job.number)


def described(work: Job | Study) -> dict[str, Any]:
    """For the audit log."""
    return {field: getattr(work, field) for field in ("owner", "kind", "name", "project")}


def delete_jobs(session: Session, which: ColumnElement[bool]) -> list[str]:
    """A result that another job shares stays. Returns the locations in storage to remove after the commit."""
    cancel_jobs(session, which)
    connection = session.connection()
    for table in (JobTag, JobFact):
        connection.execute(delete(table).where(table.job_number.in_(select(Job.number).where(which))))
    connection.execute(delete(Notice).where(Notice.work_id.in_(select(Job.id).where(which))))
    run_ids = list(set(connection.scalars(select(Job.run_id).where(which))))
    with changing_payers(session, run_ids):
        connection.execute(delete(Job).where(which))
    return delete_unreferenced(session, run_ids)


def _own_job(session: Session, user: User, job_id: str) -> Job:
    job = get_job(session, job_id, viewer=user)
    require_owner(user, job.owner)
    return job
