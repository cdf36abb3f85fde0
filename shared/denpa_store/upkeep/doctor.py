"""Examines an installation from this machine, with the settings that a service here would have."""

import hashlib
import shutil
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Literal, NamedTuple

import psutil
from sqlalchemy import select, tuple_

from denpa.errors import DenpaError
from denpa.units import counted, engineering
from denpa_store.access import audit
from denpa_store.archive.results import never_reuse
from denpa_store.backends import identity
from denpa_store.backends.tables import Chore, Job, ResultFile, Upload
from denpa_store.queue.broker import Broker
from denpa_store.queue.workers import live_workers
from denpa_store.store import Store, upload_location
from denpa_store.upkeep import chores

_NETWORK_FILE_SYSTEMS = {
    *("nfs", "nfs4", "cifs", "smb3", "smbfs", "afs", "9p", "ceph", "lustre", "gpfs", "beegfs", "panfs", "wekafs"),
    *("glusterfs", "sshfs", "s3fs", "gcsfuse", "rclone", "vboxsf", "davfs", "webdav", "afpfs"),
}
_LITTLE_SPACE = 2**30
_PAGE = 1000
_LISTED = 5


class Finding(NamedTuple):
    verdict: Literal["ok", "warning", "fault"]
    topic: str
    detail: str


def examine(store: Store, hashes: bool = False) -> Iterator[Finding]:
    """It changes nothing but this: a result that it finds damaged is no longer reused."""
    yield from _database(store, hashes)
    try:
        store.check_identity()
        with store.read() as session:
            yield Finding("ok", "identity", f"{identity.installation_of(session).id}, in {store.storage.name} too")
        yield from _storage(store)
        yield _files(store, hashes)
    except DenpaError as error:
        yield Finding("fault", "identity", str(error))
    except OSError as error:
        yield Finding("fault", "files", f"they cannot be read: {error}")
    yield from _services(store)


def adopt(store: Store) -> None:
    """On the operator's word that the two belong together."""
    with store.write() as session:
        audit.record(session, audit.OPERATOR, "installation.adopt", store.database.name, storage=store.storage.name)
        identity.take_over(session, store.database, store.storage)
    identity.forget_move(store.database)


def network_file_system(path: Path) -> str | None:
    """The type of the file system that holds `path`, if that is reached over a network."""
    mounts = [mount for mount in psutil.disk_partitions(all=True) if path.resolve().is_relative_to(mount.mountpoint)]
    # The last of equals is the one that is mounted on top.
    kind = max(reversed(mounts), key=lambda mount: len(mount.mountpoint)).fstype if mounts else ""
    return kind if kind.removeprefix("fuse.") in _NETWORK_FILE_SYSTEMS else None


def _database(store: Store, thoroughly: bool) -> Iterator[Finding]:
    file, faults = store.database.file, []
    if file is not None and (kind := network_file_system(file)):
        faults.append(f"is on {kind}, where SQLite's locks do not hold; move it to a local disk, or to PostgreSQL")
    if file is not None and thoroughly:
        with store.read() as session:
            if (verdict := session.connection().exec_driver_sql("PRAGMA quick_check").scalar()) != "ok":
                faults.append(f"is damaged ({verdict}); restore a backup")
    yield from (Finding("fault", "database", f"{file} {fault}") for fault in faults)
    if not faults:
        yield Finding("ok", "database", store.database.name)


def _storage(store: Store) -> Iterator[Finding]:
    try:
        store.storage.probe()
        yield Finding("ok", "storage", "it can be written")
    except OSError as error:
        yield Finding("fault", "storage", f"it cannot be written: {error}")
    if store.storage.folder is not None and (free := shutil.disk_usage(store.storage.folder).free) < _LITTLE_SPACE:
        yield Finding("warning", "storage", f"only {engineering(free, 'B', 3)} is free")


def _files(store: Store, hashes: bool) -> Finding:
    def is_sound(location: str, size: int, digest: str) -> bool:
        return store.storage.digest(location) == digest if hashes else store.storage.size(location) == size

    count, damaged, after = 0, dict[str, int](), (-1, "")
    files = select(*ResultFile.__table__.columns).order_by(ResultFile.run_id, ResultFile.name).limit(_PAGE)
    files = files if hashes else files.where(ResultFile.location.is_not(None))
    while True:
        with store.read() as session:
            page = session.execute(files.where(tuple_(ResultFile.run_id, ResultFile.name) > after)).all()
        if not page:
            break
        for file in page:
            if file.location is None and hashlib.sha256(file.content).hexdigest() != file.sha256:
                damaged[f"{file.name} of run {file.run_id}"] = file.run_id
            elif file.location is not None and not is_sound(file.location, file.size, file.sha256):
                damaged[file.location] = file.run_id
        count, after = count + len(page), (page[-1].run_id, page[-1].name)
    with store.read() as session:
        uploads = session.scalars(select(Upload)).all()
    suspects = [one.sha256 for one in uploads if not is_sound(upload_location(one.sha256), one.size, one.sha256)]
    return _verdict_on_files(store, count + len(uploads), damaged, suspects, hashes)


def _verdict_on_files(store: Store, count: int, results: dict[str, int], uploads: list[str], hashes: bool) -> Finding:
    with store.read() as session:
        # What users have deleted meanwhile is no loss.
        jobs = {name: session.scalar(select(Job.id).where(Job.run_id == run).limit(1)) for name, run in results.items()}
        names = [f"{name} (job {job})" for name, job in jobs.items() if job]
        names += [upload_location(digest) for digest in uploads if session.get(Upload, digest)]
    if not names:
        checked = "with the right hashes" if hashes else "of the right sizes; --hashes reads them all"
        return Finding("ok", "files", f"{counted(count, 'file')}, {checked}")
    never_reuse(store, sorted(set(results.values())))
    listed = ", ".join(names[:_LISTED]) + " and more" * (len(names) > _LISTED)
    remedy = "Copy them back from a backup's files/. Their jobs are solved anew when they are submitted again"
    return Finding("fault", "files", f"{len(names):,} of {count:,} are missing or have changed: {listed}. {remedy}")


def _services(store: Store) -> Iterator[Finding]:
    if (url := store.settings.broker_url) is not None:
        with closing(Broker(url)) as broker:
            fault = broker.fault()
        yield Finding("fault" if fault else "ok", "broker", fault or "it answers")
    with store.read() as session:
        workers = live_workers(session, store.settings.lease_seconds)
        yield Finding("ok" if workers else "warning", "workers", f"{len(workers)} running")
        yield from (
            Finding("fault", "workers", f"{one.id}: {one.storage_fault}") for one in workers if one.storage_fault
        )
        is_alive = chores.is_scheduler_alive(session)
        yield Finding("ok" if is_alive else "warning", "scheduler", "running" if is_alive else "not running")
        if (age := chores.seconds_since_success(session, chores.BACKUP)) is None:
            yield Finding("warning", "backup", "none is on record")
        else:
            yield Finding("ok", "backup", f"the last was made {age / 86400:.1f} days ago")
        for chore in session.scalars(select(Chore).where(Chore.error.is_not(None))):
            yield Finding("fault", chore.name, f"the last try failed: {chore.error}")
