"""Backup and restore.

A backup is a folder laid out like a data folder: `denpa.sqlite` and `files/`, whatever database and storage it came
from. So restoring it is also the way from SQLite to PostgreSQL, or from a folder to S3.
"""

import hashlib
import json
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path, PurePosixPath

from sqlalchemy import column, delete, func, select, table, true, update
from sqlalchemy.orm import Session

from denpa.errors import DenpaError
from denpa_store.access import audit
from denpa_store.access.users import FIRST_ADMIN
from denpa_store.backends.database import Database, insert_rows
from denpa_store.backends.identity import forget_move, installation_of, new_database_id, take_over
from denpa_store.backends.storage import Storage
from denpa_store.backends.tables import (
    Base,
    Claim,
    Installation,
    Job,
    JsonText,
    ResultFile,
    Run,
    Schedule,
    Study,
    Upload,
    User,
    Worker,
)
from denpa_store.queue import claims, parts
from denpa_store.settings import Settings
from denpa_store.store import Store, upload_location

FORMAT = 1
MANIFEST, DATABASE, FILES = "backup.json", "denpa.sqlite", "files"
_PAGE = 1000
_MAX_SNAPSHOTS = 10


@dataclass(frozen=True)
class Contents:
    jobs: int
    files: int
    damaged: list[str]
    """Files that the installation had already lost, or whose content had changed."""


def back_up(store: Store, folder: Path, earlier: Path | None = None) -> Contents:
    """One moment of the installation, which may go on serving. Work that was running is queued in the backup.

    Files that the `earlier` backup has, and has sound, become hard links to those: each backup is whole by itself.
    """
    folder.mkdir(parents=True, exist_ok=True)
    if any(folder.iterdir()):
        raise DenpaError(f"{folder} is not empty; back up into a new folder")
    folder.chmod(0o700)  # It holds everybody's work, and the secrets of webhooks.
    copies = Storage(str(folder.resolve() / FILES))
    copied: dict[str, bool] = {}
    for _ in range(_MAX_SNAPSHOTS):
        (folder / DATABASE).unlink(missing_ok=True)
        with closing(Database(f"sqlite:///{folder.resolve() / DATABASE}")) as copy:
            copy.migrate()
            with store.database.snapshot() as source, copy.write() as target:
                target.execute(delete(Installation))
                _copy_rows(source, target)
                _forget_workers(target)
                own = installation_of(target)
                own.database_id, own.is_bound = new_database_id(), False  # It must never pass for the original.
            with copy.write() as target:
                _copy_checkpoints(store, target, copies)
                wanted = dict(_hashed_files(target)) | dict(_uploaded_files(store.storage))
                jobs = target.scalar(select(func.count()).select_from(Job)) or 0
        # Stored files never change, so those of an earlier round are still good.
        copied |= {
            name: _link(earlier, folder, name, wanted[name]) or _copy(store.storage, copies, name, wanted[name])
            for name in wanted.keys() - copied.keys()
        }
        damaged = sorted(name for name in wanted if not copied[name])
        if _are_still_wanted(store, damaged):
            break
        copied = {name: True for name, is_copied in copied.items() if is_copied}
    else:
        raise DenpaError("work kept being deleted during the backup; try again when nothing is being pruned")
    copies.remove(copied.keys() - wanted.keys())
    contents = Contents(jobs, len(wanted) - len(damaged), damaged)
    made = {"format": FORMAT, "denpa": version("denpa"), "made_at": datetime.now(UTC).isoformat(timespec="seconds")}
    made["installation"] = own.id
    # Last, so that a backup which was cut short cannot be taken for a whole one.
    Storage(str(folder.resolve())).write(MANIFEST, json.dumps(made | asdict(contents), indent=1).encode())
    return contents


def restore(folder: Path, settings: Settings) -> Contents:
    """Into an installation that holds no work yet. The backup is only read, and may be from an earlier release."""
    contents = _read_manifest(folder)
    copies = Storage(str(folder.resolve() / FILES))
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copyfile(folder / DATABASE, Path(scratch) / DATABASE)
        backup = Store.open_unchecked(Settings(database_url=f"sqlite:///{scratch}/{DATABASE}", storage_url=scratch))
        with closing(backup.database), backup.database.snapshot() as source:
            if source.connection().exec_driver_sql("PRAGMA quick_check").scalar() != "ok":
                raise DenpaError(f"{folder / DATABASE} is damaged")
            store, storage = Store.open_unchecked(settings), Storage(settings.storage)
            started = time.time() - 2  # File times are coarse.
            with closing(store.database):
                with store.read() as target:
                    _require_unused(target)
                    _require_free(storage, installation_of(source), installation_of(target))
                _restore_files(source, copies, storage, set(contents.damaged))
                with store.write() as target:
                    _require_unused(target)
                    for each in reversed(Base.metadata.sorted_tables):
                        target.execute(delete(each))
                    _copy_rows(source, target)
                    audit.record(
                        target, audit.OPERATOR, "installation.restore", store.database.name, backup=str(folder)
                    )
                    take_over(target, store.database, storage, started)
                forget_move(store.database)
    return contents


def _require_free(storage: Storage, restored: Installation, replaced: Installation) -> None:
    mark = storage.read_mark()
    if mark is not None and mark.installation != restored.id and mark.database_id != replaced.database_id:
        raise DenpaError(
            f"the storage {storage.name} is another installation's, with the database {mark.database}; restore into "
            "a new one"
        )


def _read_manifest(folder: Path) -> Contents:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format"] > FORMAT:
            raise DenpaError(f"{folder} is from a later release of Denpa; upgrade Denpa to restore it")
        return Contents(manifest["jobs"], manifest["files"], manifest["damaged"])
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
        raise DenpaError(f"{folder} is not a whole backup: its {MANIFEST} is missing or damaged") from None


def _require_unused(session: Session) -> None:
    """A gateway that has been started once has made the first administrator, who is replaced."""
    held = [select(Job.id), select(Study.id), select(Schedule.id), select(User.name).where(User.name != FIRST_ADMIN)]
    if any(session.scalar(query.limit(1)) is not None for query in held):
        raise DenpaError("this installation already holds work or users; restore into a new data folder or database")


def _copy_rows(source: Session, target: Session) -> None:
    """JSON is copied as the text that it is."""
    for each in Base.metadata.sorted_tables:
        plain = [column(one.name, None if isinstance(one.type, JsonText) else one.type) for one in each.columns]
        rows = source.connection().execute(select(table(each.name, *plain)).execution_options(yield_per=_PAGE))
        for page in rows.mappings().partitions():
            insert_rows(target.connection(), each, page)
    if target.get_bind().dialect.name == "postgresql":
        for name, serial in (("runs", "id"), ("jobs", "number"), ("audit_entries", "number")):
            restart = f"SELECT setval(pg_get_serial_sequence('{name}', '{serial}'), max({serial})) FROM {name}"
            target.connection().exec_driver_sql(restart)
        target.connection().exec_driver_sql(f"ANALYZE {', '.join(Base.metadata.tables)}")


def _forget_workers(session: Session) -> None:
    for claim_id in session.scalars(select(Claim.id)).all():
        claims.finish(session, claim_id, [])
    parts.forget(session, true())  # The parts that a run has collected are in its checkpoint.
    session.execute(delete(Worker))


def _copy_checkpoints(store: Store, target: Session, copies: Storage) -> None:
    """A running job replaces its checkpoint now and then. The newer one serves as well, and none is no loss."""
    for run_id, location in target.execute(select(Run.id, Run.checkpoint).where(Run.checkpoint.is_not(None))).all():
        if location and not _copy(store.storage, copies, location):
            with store.read() as session:
                newer = session.scalar(select(Run.checkpoint).where(Run.id == run_id))
            kept = newer if newer and _copy(store.storage, copies, newer) else None
            target.execute(update(Run).where(Run.id == run_id).values(checkpoint=kept))


def _hashed_files(session: Session) -> Iterator[tuple[str, str]]:
    """The location and hash of each result file and upload that the database knows."""
    results = select(ResultFile.location, ResultFile.sha256).where(ResultFile.location.is_not(None))
    yield from ((location or "", digest) for location, digest in session.execute(results))
    yield from ((upload_location(digest), digest) for digest in session.scalars(select(Upload.sha256)))


def _uploaded_files(storage: Storage) -> Iterator[tuple[str, str]]:
    """These include the examples' data, which has no row."""
    for file in storage.files_in("uploads"):
        if file.location == upload_location(digest := PurePosixPath(file.location).name):
            yield file.location, digest


def _are_still_wanted(store: Store, locations: list[str]) -> bool:
    """If not, work was deleted after the snapshot, and the snapshot must be taken again."""
    if not locations:
        return True
    with store.read() as session:
        return set(locations) <= dict(_hashed_files(session)).keys() | dict(_uploaded_files(store.storage)).keys()


def _restore_files(source: Session, copies: Storage, storage: Storage, known_damage: set[str]) -> None:
    for location, digest in (dict(_hashed_files(source)) | dict(_uploaded_files(copies))).items():
        if location not in known_damage and not _copy(copies, storage, location, digest):
            raise DenpaError(f"the backup's {FILES}/{location} is missing or damaged; no work was restored")
    for checkpoint in source.scalars(select(Run.checkpoint).where(Run.checkpoint.is_not(None))):
        _copy(copies, storage, checkpoint or "")


def _link(earlier: Path | None, folder: Path, location: str, digest: str) -> bool:
    """Returns whether it could."""
    _require_inside(location)
    if earlier is None or Storage(str(earlier.resolve() / FILES)).digest(location) != digest:
        return False
    with suppress(OSError):  # Not every file system has hard links.
        (folder / FILES / location).parent.mkdir(parents=True, exist_ok=True)
        (folder / FILES / location).hardlink_to(earlier / FILES / location)
        return True
    return False


def _require_inside(location: str) -> None:
    if location.startswith("/") or ".." in PurePosixPath(location).parts:
        raise DenpaError(f"the database names a file outside the storage: {location}")


def _copy(source: Storage, target: Storage, location: str, digest: str | None = None) -> bool:
    """Returns whether the file was there and sound."""
    _require_inside(location)
    content = None
    with suppress(FileNotFoundError):
        content = source.read(location)
    if content is None or digest not in (None, hashlib.sha256(content).hexdigest()):
        return False
    target.write(location, content)
    return True
