"""Data files, stored once under the hash of their content."""

import hashlib
import re
import time
from collections.abc import Collection

from sqlalchemy import update

from denpa_store.access.users import check_quotas
from denpa_store.backends.tables import Upload, User
from denpa_store.store import Store, upload_location

_DIGEST = re.compile(r"\b[0-9a-f]{64}\b")


def digests_in(text: str) -> set[str]:
    """The hashes of the files that stored JSON may name, whether as `{file, sha256}` or as a varied value."""
    return set(_DIGEST.findall(text))


def save_upload(store: Store, user: User, content: bytes) -> Upload:
    digest = hashlib.sha256(content).hexdigest()
    with store.read() as session:
        known = session.get(Upload, digest)
        if known is None:
            check_quotas(session, user, new_bytes=len(content))
    if known is not None:
        keep_uploads(store, [digest])
    store.storage.write(upload_location(digest), content)
    with store.write() as session:
        owner = user.name if known is None else known.owner
        return session.merge(Upload(sha256=digest, size=len(content), owner=owner, uploaded_at=time.time()))


def keep_uploads(store: Store, digests: Collection[str]) -> set[str]:
    """Make these files new again, so that pruning leaves them to the job that is about to come.

    Returns those that have no row.
    """
    if not digests:
        return set()
    with store.write() as session:
        renewed = update(Upload).where(Upload.sha256.in_(digests)).values(uploaded_at=time.time())
        return set(digests) - set(session.connection().execute(renewed.returning(Upload.sha256)).scalars())
