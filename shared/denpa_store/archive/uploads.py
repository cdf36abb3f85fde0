"""Data files, stored once under the hash of their content.

Each sender is charged for a file. One that only private work has named is hidden like that work, even from someone
who knows its hash.
"""

import hashlib
import json
import re
import time
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sqlalchemy import delete, exists, or_, select, update
from sqlalchemy.orm import Session

from denpa.solvers.core.examples import example_data
from denpa_store.access import audit
from denpa_store.access.quotas import check_quotas
from denpa_store.access.users import may
from denpa_store.access.visibility import visible
from denpa_store.backends.tables import Job, Schedule, Study, Upload, UploadUse, User
from denpa_store.errors import Conflict, NotFound
from denpa_store.queue.runs import chunks
from denpa_store.store import Store, upload_location

_DIGEST = re.compile(r"\b[0-9a-f]{64}\b")
_SENT = UploadUse.work_id == ""
IS_LIVE = or_(*(exists().where(table.id == UploadUse.work_id) for table in (Job, Study, Schedule)))


def digests_in(text: str) -> set[str]:
    """The hashes of the files that stored JSON may name, whether as `{file, sha256}` or as a varied value."""
    return set(_DIGEST.findall(text))


def digests_named(written: Mapping[str, Any]) -> set[str]:
    """Of work as written. Its labels name no file."""
    inputs = [value for key, value in written.items() if key not in {"name", "notes", "tags", "notify"}]
    return digests_in(json.dumps(inputs, default=str))


def save_upload(store: Store, user: User, content: bytes) -> Upload:
    digest = hashlib.sha256(content).hexdigest()

    def check_room(session: Session) -> None:
        if session.get(UploadUse, (digest, user.name, "")) is None:
            check_quotas(session, user, new_bytes=len(content))

    with store.read() as session:
        known = session.get(Upload, digest)
        check_room(session)
    if known is not None:
        keep_uploads(store, [digest])
    store.storage.write(upload_location(digest), content)
    with store.write() as session:
        check_room(session)  # Again, or uploads side by side could each take the last of it.
        session.merge(UploadUse(sha256=digest, owner=user.name, work_id=""))
        owner = user.name if known is None else known.owner
        return session.merge(Upload(sha256=digest, size=len(content), owner=owner, uploaded_at=time.time()))


def keep_uploads(store: Store, digests: Collection[str]) -> set[str]:
    """Make these files new again, so that pruning leaves them to the job that is about to come.

    Returns those that have no row.
    """
    missing = set(digests)
    for some in chunks(sorted(digests)):
        with store.write() as session:
            renewed = update(Upload).where(Upload.sha256.in_(some)).values(uploaded_at=time.time())
            missing.difference_update(session.connection().execute(renewed.returning(Upload.sha256)).scalars())
    return missing


def note_uses(session: Session, work: Job | Study | Schedule, digests: Collection[str]) -> None:
    for some in chunks(sorted(digests)):
        known = set(session.scalars(select(Upload.sha256).where(Upload.sha256.in_(some))))
        known -= set(session.scalars(select(UploadUse.sha256).where(UploadUse.work_id == work.id)))
        session.add_all(UploadUse(sha256=one, owner=work.owner, work_id=work.id, project=work.project) for one in known)


def hidden_uploads(store: Store, viewer: User | None, digests: Collection[str]) -> set[str]:
    """Those of the files that the viewer has not sent, and that only work which they cannot see has named."""
    hidden: set[str] = set()
    if viewer is None or may(viewer, "administer"):
        return hidden
    for some in chunks(sorted(digests)):
        named = select(UploadUse.sha256).where(UploadUse.sha256.in_(some))
        is_open = (_SENT & (UploadUse.owner == viewer.name)) | (~_SENT & visible(UploadUse, viewer))
        with store.read() as session:
            hidden.update(session.scalars(named.where(~_SENT).except_(named.where(is_open))))
    return hidden - example_data().keys() if hidden else hidden


def list_uploads(session: Session, user: User) -> Sequence[tuple[Upload, list[str]]]:
    """What the user has sent, the latest first, each with the ids of their own work that names it."""
    own = UploadUse.owner == user.name
    named_by: dict[str, list[str]] = {}
    for use in session.scalars(select(UploadUse).where(own, IS_LIVE, visible(UploadUse, user))):
        named_by.setdefault(use.sha256, []).append(use.work_id)
    sent = select(Upload).join(UploadUse, UploadUse.sha256 == Upload.sha256).where(own, _SENT)
    return [(one, named_by.get(one.sha256, [])) for one in session.scalars(sent.order_by(Upload.uploaded_at.desc()))]


def delete_upload(store: Store, user: User, digest: str, owner: str | None = None) -> None:
    """Take back a file that `owner`, by default the user, has sent. It stays for others who have sent or named it."""
    owner, of_file = owner or user.name, UploadUse.sha256 == digest
    with store.write() as session:
        sent = session.get(UploadUse, (digest, owner, ""))
        if sent is None:
            raise NotFound(f"{owner} has no upload {digest[:64]}")
        in_use = session.scalars(select(UploadUse).where(of_file, IS_LIVE)).all()
        if own := [use.work_id for use in in_use if use.owner == owner]:
            raise Conflict(
                f"this file is an input of {', '.join(own[:3])}{' and more' * (len(own) > 3)}; delete that first"
            )
        session.delete(sent)
        audit.record(session, user.name, "upload.delete", digest, owner=owner)
        if session.scalar(select(UploadUse.owner).where(of_file, _SENT).limit(1)) is None:
            if in_use:
                session.add(UploadUse(sha256=digest, owner=in_use[0].owner, work_id=""))
                return
            forget_uploads(session, [digest])
            # Under the lock, so that no submission comes between the last look and the removal.
            store.storage.remove([upload_location(digest)])
    store.forget_uploads()


def forget_uploads(session: Session, digests: Sequence[str]) -> None:
    for table in (UploadUse, Upload):
        session.execute(delete(table).where(table.sha256.in_(digests)))
