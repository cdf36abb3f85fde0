"""The database and the file storage of one installation."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from sqlalchemy.exc import DatabaseError

from denpa.errors import DenpaError
from denpa.solvers.core.examples import example_data
from denpa_store.backends import identity
from denpa_store.backends.database import SCHEMA_REVISION, Database, schema_revision
from denpa_store.backends.storage import Storage
from denpa_store.settings import Settings

_LIGHT_BYTES = 2**20


class Store:
    """Open one per process, after any fork."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.database)
        self.storage = Storage(settings.storage, self._database_id)
        self.read = self.database.read
        self.write = self.database.write
        self._read_upload = lru_cache(maxsize=4)(self.storage.read)
        self.forget_uploads = self._read_upload.cache_clear

    @classmethod
    def open(cls, settings: Settings) -> "Store":
        """A store whose tables are up to date, and whose database and storage are each other's."""
        store = cls.open_unchecked(settings)
        store.check_identity()
        return store

    @classmethod
    def open_unchecked(cls, settings: Settings) -> "Store":
        """With its tables up to date, for what is about to give the database a storage."""
        store = cls(settings)
        with store._naming_the_database():
            store.database.migrate()
        return store

    @classmethod
    def open_existing(cls, settings: Settings, checked: bool = True) -> "Store":
        """Creates and upgrades nothing, so it is safe beside running services of any release."""
        absent = DenpaError("no Denpa installation is there; give its --data-dir, or set DENPA_DATABASE_URL")
        if settings.database.startswith("sqlite:///") and not Path(settings.database[len("sqlite:///") :]).exists():
            raise absent
        store = cls(settings)
        with store._naming_the_database(), store.read() as session:
            revision = schema_revision(session.connection())
        if revision is None:
            raise absent
        if revision != SCHEMA_REVISION:
            raise DenpaError(
                f"the tables of {store.database.name} are at revision {revision}, not {SCHEMA_REVISION}; use the "
                "server's release and its settings"
            )
        if checked:
            store.check_identity()
        return store

    def check_identity(self) -> None:
        identity.refuse_if_moved(self.database)
        try:
            identity.bind(self.database, Storage(self.settings.storage))  # Unguarded: it may have no mark yet.
        except OSError as error:
            raise DenpaError(f"cannot use the storage {self.storage.name}: {error}") from None

    def _database_id(self) -> str:
        with self.read() as session:
            return identity.installation_of(session).database_id

    @contextmanager
    def _naming_the_database(self) -> Iterator[None]:
        try:
            yield
        except DatabaseError as error:
            raise DenpaError(f"cannot open the database {self.database.name}: {error.orig}") from None

    def uploaded_file(self, name: str, sha256: str | None) -> bytes:
        """The `FileSource` of every service: it goes by the hash, and never opens the name."""
        if sha256 is None:
            raise ValueError(f"{name} has no sha256; upload it to /v1/uploads, as `denpa submit` does")
        try:
            return self._read_upload(upload_location(sha256))
        except FileNotFoundError:
            if sha256 not in example_data():
                raise not_uploaded(name) from None
        # Stored like any upload, since a later release may have other examples.
        content = example_data()[sha256].read_bytes()
        self.storage.write(upload_location(sha256), content)
        return content

    def are_light(self, digests: Iterable[str]) -> bool:
        """Whether these uploads are safe to parse in a service: all small, and all text."""
        room = _LIGHT_BYTES
        for location in map(upload_location, digests):
            if (size := self.storage.size(location)) is not None:
                room -= size
                if room < 0 or b"\0" in self._read_upload(location):
                    return False
        return True


def not_uploaded(name: str) -> ValueError:
    return ValueError(f"{name} has not been uploaded; send it to /v1/uploads first")


def upload_location(sha256: str) -> str:
    return f"uploads/{sha256[:2]}/{sha256}"
