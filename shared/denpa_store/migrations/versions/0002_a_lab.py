"""The installation's identity, projects, priorities, accounting, the audit log and notices.

It only adds, and rebuilds no table. Both databases run all of it in one transaction.
"""

import hashlib
import json
import re
import secrets
from collections import defaultdict
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"
INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
TEXT, DOUBLE, BOOLEAN = sa.Text(), sa.Double[float](), sa.Boolean()

# The type of each, and the value that existing rows get. With `None` the column may be empty.
_PLACEMENT = {"project": (TEXT, None), "priority": (INTEGER, "0"), "worker_labels": (TEXT, "")}
_NEW_COLUMNS: dict[str, dict[str, Any]] = {
    "users": {"email": (TEXT, None), "subject": (TEXT, None), "result_bytes": (INTEGER, "0")},
    "tokens": {"is_session": (BOOLEAN, sa.false())},
    "runs": {"needs_storage": (BOOLEAN, sa.false()), "unbroken_seconds": (DOUBLE, "0")},
    "studies": {
        **_PLACEMENT,
        "retry_after": (INTEGER, None),
    },
    "jobs": {
        "design": (TEXT, None),
        "measured": (TEXT, None),
        "awaits_measures": (BOOLEAN, None),
        **_PLACEMENT,
    },
    "workers": {
        "labels": (TEXT, "[]"),
        "draining": (BOOLEAN, sa.false()),
        "stops_at": (DOUBLE, None),
        "busy_at": (DOUBLE, None),
        "storage_fault": (TEXT, None),
    },
    "claims": {"project": (TEXT, None), "priority": (INTEGER, "0"), "seconds": (DOUBLE, "0")},
    "schedules": {"project": (TEXT, None)},
}


def upgrade() -> None:
    for table, columns in _NEW_COLUMNS.items():
        for name, (kind, default) in columns.items():
            op.add_column(table, sa.Column(name, kind, nullable=default is None, server_default=default))
    op.create_index(op.f("ix_users_subject"), "users", ["subject"], unique=True)
    for table, column in (("studies", "project"), ("jobs", "project"), ("jobs", "schedule_id")):
        is_set = sa.text(f"{column} IS NOT NULL")
        op.create_index(op.f(f"ix_{table}_{column}"), table, [column], sqlite_where=is_set, postgresql_where=is_set)
    _create_tables()
    _make_room_for_measures()
    _give_an_identity()
    _charge_for_results()
    _note_uses_of_uploads()
    _add_up_past_attempts()


def _create(table: str, key: dict[str, Any], needed: dict[str, Any], optional: dict[str, Any], *more: Any) -> None:
    columns = [sa.Column(name, kind, nullable=name in optional) for name, kind in (key | needed | optional).items()]
    primary_key = sa.PrimaryKeyConstraint(*key, name=op.f(f"pk_{table}"))
    op.create_table(table, *columns, primary_key, *more, sqlite_autoincrement="number" in key)


def _refers(table: str, column: str, target: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [target], name=op.f(f"fk_{table}_{column}"))


def _create_tables() -> None:
    _create("installation", {"id": TEXT}, {"database_id": TEXT, "is_bound": BOOLEAN}, {"owns_since": DOUBLE})
    _create("chores", {"name": TEXT}, {}, {"started_at": DOUBLE, "succeeded_at": DOUBLE, "error": TEXT})
    described = {"owner": TEXT, "description": TEXT, "private": BOOLEAN, "created_at": DOUBLE}
    _create("projects", {"name": TEXT}, described, {}, _refers("projects", "owner", "users.name"))
    links = _refers("memberships", "project", "projects.name"), _refers("memberships", "member", "users.name")
    _create("memberships", {"project": TEXT, "member": TEXT}, {}, {}, *links)
    _create("upload_uses", {"sha256": TEXT, "owner": TEXT, "work_id": TEXT}, {}, {"project": TEXT})
    op.create_index(op.f("ix_upload_uses_work_id"), "upload_uses", ["work_id"])
    _create("usage", {"day": INTEGER, "owner": TEXT, "project": TEXT}, {"core_seconds": DOUBLE}, {})
    entry = {"at": DOUBLE, "actor": TEXT, "action": TEXT, "subject": TEXT, "details": TEXT}
    _create("audit_entries", {"number": INTEGER}, entry, {})
    delivery = {"secret": TEXT, "due_at": DOUBLE, "outcome": TEXT}
    _create("notices", {"work_id": TEXT, "address": TEXT}, {"tries": INTEGER}, delivery)
    op.create_index(op.f("ix_notices_due_at"), "notices", ["due_at"])


def _make_room_for_measures() -> None:
    is_set, name = sa.text("awaits_measures IS NOT NULL"), op.f("ix_jobs_awaits_measures_state")
    op.create_index(name, "jobs", ["awaits_measures", "state"], sqlite_where=is_set, postgresql_where=is_set)
    kinds: dict[str, Any] = {"job_number": INTEGER, "name": TEXT, "value": DOUBLE}
    columns = [sa.Column(name, kind, nullable=False) for name, kind in kinds.items()]
    key = sa.PrimaryKeyConstraint("job_number", "name", name=op.f("pk_job_facts"))
    op.create_table("job_facts", *columns, key, sqlite_with_rowid=False)
    op.create_index(op.f("ix_job_facts_name_value"), "job_facts", ["name", "value"])


def _rows(query: str) -> Any:
    return op.get_bind().execute(sa.text(query).execution_options(yield_per=1000))


def _insert(table: str, columns: str, rows: list[tuple[Any, ...]]) -> None:
    names = columns.split()
    if rows:
        target = sa.table(table, *map(sa.column, names))
        op.get_bind().execute(target.insert(), [dict(zip(names, row, strict=True)) for row in rows])


def _give_an_identity() -> None:
    """It follows from the first token, so that a database and its earlier backups arrive at the same one."""
    first = _rows("SELECT digest FROM tokens ORDER BY created_at, id LIMIT 1").scalar() or secrets.token_hex()
    identity = hashlib.sha256(first.encode()).hexdigest()[:16]
    _insert("installation", "id database_id is_bound", [(identity, secrets.token_hex(8), False)])


def _charge_for_results() -> None:
    """A run whose first job was deleted passes to its oldest remaining one."""
    op.execute(
        "UPDATE jobs SET reused = FALSE WHERE number IN "
        "(SELECT min(number) FROM jobs GROUP BY run_id HAVING min(CASE WHEN reused THEN 1 ELSE 0 END) = 1)"
    )
    sizes = "SELECT sum(size), owner FROM result_files JOIN jobs USING (run_id) WHERE NOT reused GROUP BY owner"
    for size, owner in _rows(sizes).all():
        charged = sa.text("UPDATE users SET result_bytes = :size WHERE name = :owner")
        op.get_bind().execute(charged, {"size": int(size), "owner": owner})


def _note_uses_of_uploads() -> None:
    senders = dict(_rows("SELECT sha256, owner FROM uploads").all())
    uses = {(digest, owner, "") for digest, owner in senders.items()}
    for source in (
        "SELECT id, owner, params AS written FROM jobs WHERE study_id IS NULL",
        "SELECT id, owner, spec || plan AS written FROM studies",
        "SELECT id, owner, job AS written FROM schedules",
    ):
        for work_id, owner, written in _rows(f"SELECT * FROM ({source}) AS work WHERE written LIKE '%sha256%'"):
            uses |= {(digest, owner, work_id) for digest in re.findall("[0-9a-f]{64}", written) if digest in senders}
    _insert("upload_uses", "sha256 owner work_id", sorted(uses))


def _add_up_past_attempts() -> None:
    core_seconds: defaultdict[tuple[int, str], float] = defaultdict(float)
    solved_here = "NOT reused AND runs.key IS NOT NULL"
    for owner, attempts in _rows(f"SELECT owner, attempts FROM jobs JOIN runs ON runs.id = run_id WHERE {solved_here}"):
        for attempt in json.loads(attempts):
            core_seconds[int(attempt["ended_at"] // 86400), owner] += (attempt["seconds"] or 0) * attempt["threads"]
    _insert("usage", "day owner project core_seconds", [(*key, "", total) for key, total in core_seconds.items()])
