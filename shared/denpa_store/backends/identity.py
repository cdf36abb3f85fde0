"""Binds a database and a storage to each other, so that neither is ever used with another's partner.

The database holds the installation's id and one of its own, and the storage's mark repeats both. A restore keeps the
first, makes the second anew and rewrites the mark, after which the database that was left behind is refused.
"""

import json
import secrets
import time
from contextlib import suppress
from pathlib import Path

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from denpa.errors import DenpaError
from denpa_store.backends.database import Database
from denpa_store.backends.storage import MARK, Mark, Storage
from denpa_store.backends.tables import Claim, Installation, Job, ResultFile, Run, Study, Upload, Worker

MOVED_FILE = "moved.json"
"""In a data folder, it tells that the services now use another database than the SQLite file beside it."""
_SAMPLE = 20
_REMEDY = (
    "Give this command the DENPA_DATABASE_URL and DENPA_STORAGE_URL of the running services. If you are sure that "
    "this database and this storage belong together, `denpa doctor --adopt` binds them"
)


class Mismatch(DenpaError):
    """The database and the storage are not each other's."""


def installation_of(session: Session) -> Installation:
    return session.scalars(select(Installation)).one()


def new_database_id() -> str:
    return secrets.token_hex(8)


def bind(database: Database, storage: Storage) -> None:
    """Check the pair. A database that never had a storage adopts this one, if the files are evidently its own."""
    with database.read() as session:
        own = installation_of(session)
        if not own.is_bound and storage.read_mark() is None and (doubt := _doubt(session, storage)):
            raise _mismatch(database, storage, doubt)
    if not own.is_bound:
        # The mark goes first: after a kill between the two, the next start finds it and finishes.
        with database.write() as session:
            if (mark := storage.read_mark()) is None:
                storage.write_mark(mark := Mark(own.id, own.database_id, database.name))
            if mark.database_id == own.database_id:
                installation_of(session).is_bound = True
    if (mark := storage.read_mark()) is None:
        raise _mismatch(database, storage, f"it has no {MARK}, so it is not mounted here, or its address is wrong")
    if mark.database_id != own.database_id:
        fate = "this installation has moved to" if mark.installation == own.id else "it is another installation's, with"
        raise _mismatch(database, storage, f"{fate} the database {mark.database}")


def take_over(session: Session, database: Database, storage: Storage, since: float | None = None) -> None:
    """Make the storage this database's, whoever had it. Pruning spares the unknown files that were there before."""
    own = installation_of(session)
    own.database_id, own.is_bound, own.owns_since = new_database_id(), True, since or time.time()
    session.flush()
    storage.write_mark(Mark(own.id, own.database_id, database.name))


def note_move(database: Database, data_dir: Path) -> None:
    """For a service. With a new storage too, the SQLite file that is left behind would still pass for sound."""
    left_behind = data_dir / "denpa.sqlite"
    with suppress(OSError), database.read() as session:
        if left_behind.exists() and database.file != left_behind.resolve():
            own = installation_of(session)
            (data_dir / MOVED_FILE).write_text(json.dumps(Mark(own.id, own.database_id, database.name)._asdict()))


def forget_move(database: Database) -> None:
    if database.file is not None:
        database.file.with_name(MOVED_FILE).unlink(missing_ok=True)


def refuse_if_moved(database: Database) -> None:
    if database.file is None or not (note := database.file.with_name(MOVED_FILE)).exists():
        return
    with suppress(ValueError, TypeError), database.read() as session:
        moved, own = Mark(**json.loads(note.read_bytes())), installation_of(session)
        if moved.installation == own.id and moved.database_id != own.database_id:
            raise Mismatch(
                f"{database.file} is out of date: this installation has moved to {moved.database}. {_REMEDY}"
            )


def _mismatch(database: Database, storage: Storage, reason: str) -> Mismatch:
    return Mismatch(f"the storage {storage.name} does not go with the database {database.name}: {reason}. {_REMEDY}")


def _doubt(session: Session, storage: Storage) -> str | None:
    """Why a storage with no mark may not be this database's."""
    stored = select(ResultFile.location).where(ResultFile.location.is_not(None))
    newest = [one or "" for one in session.scalars(stored.order_by(ResultFile.run_id.desc()).limit(_SAMPLE))]
    newest += [f"uploads/{one[:2]}/{one}" for one in session.scalars(select(Upload.sha256).limit(_SAMPLE))]
    if newest and not any(storage.size(location) is not None for location in newest):
        return f"it holds none of the database's files, such as {newest[0]}"
    if session.scalar(select(Claim.id).limit(1)):
        return None  # Its attempts may have written files that have no row yet.
    moments = Job.created_at, Run.finished_at, Study.created_at, Upload.uploaded_at, Worker.seen_at
    last_used = max(session.scalar(select(func.max(moment))) or 0.0 for moment in moments)
    if later := {file.location for file in storage.files_in("results") if file.modified_at > last_used}:
        later.difference_update(session.scalars(stored))
    # Another service may have bound the pair meanwhile, and be at work.
    if later and storage.read_mark() is None:
        return (
            f"it holds {len(later):,} result files that are newer than anything in the database, such as {min(later)}"
        )
    return None
