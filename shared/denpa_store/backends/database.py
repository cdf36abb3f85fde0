"""Connections and transactions, with the same behaviour on SQLite and PostgreSQL.

Writers take turns: `BEGIN IMMEDIATE` on SQLite, and one advisory lock on PostgreSQL. A write transaction can so read,
decide and write with no race. They all last milliseconds, and none is open during a solve.
"""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Double, Engine, create_engine, event, func, inspect, make_url, select
from sqlalchemy.exc import (
    ArgumentError,
    InterfaceError,
    InternalError,
    InvalidatePoolError,
    OperationalError,
)
from sqlalchemy.exc import TimeoutError as PoolTimeout
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.orm import Session
from sqlalchemy.sql.functions import FunctionElement

from denpa.errors import DenpaError
from denpa_store.backends.prepared import driver_cursor, value_of
from denpa_store.backends.tables import JsonText

SCHEMA_REVISION = "0003"
OUTAGES = (OperationalError, InterfaceError, InternalError, PoolTimeout, OSError)
"""What a database that is down or a disk that is full raises. Worth waiting out."""
_BURST_SECONDS = 0.1
_SHORT_WRITE_SECONDS = 0.25
_SMALLEST_BATCH = 100
_FEWEST_TO_COPY = 16
_WRITE_LOCK = int.from_bytes(b"denpa")


class DatabaseTime(FunctionElement[float]):
    """Now, by the one clock that all machines share."""

    type = Double()
    inherit_cache = True


@compiles(DatabaseTime, "sqlite")
def _sqlite_time(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(DatabaseTime, "postgresql")
def _postgresql_time(*_: Any, **__: Any) -> str:
    return "CAST(extract(epoch FROM clock_timestamp()) AS double precision)"


class Database:
    def __init__(self, url: str) -> None:
        self.engine = _create_engine(url)
        self.is_sqlite = self.engine.dialect.name == "sqlite"
        self.file = Path(self.engine.url.database or "").resolve() if self.is_sqlite else None
        self.name = str(self.file or self.engine.url.set(drivername="postgresql", query={}))
        """Fit for messages: it holds no password."""

    @contextmanager
    def read(self) -> Iterator[Session]:
        """With no transaction: each statement sees the latest commit."""
        with Session(self.engine, expire_on_commit=False) as session:
            yield session

    @contextmanager
    def snapshot(self) -> Iterator[Session]:
        """Reads that all see one moment, however long they take. Writers are not held up."""
        with Session(self.engine, expire_on_commit=False) as session:
            if self.is_sqlite:
                session.connection().exec_driver_sql("BEGIN")
            else:
                session.connection().exec_driver_sql("BEGIN ISOLATION LEVEL REPEATABLE READ")
                session.connection().exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
            yield session

    @contextmanager
    def write(self, durable: bool = True) -> Iterator[Session]:
        """A commit that is not `durable` does not wait for the disk. A power cut may undo it, but never tear it."""
        with Session(self.engine, expire_on_commit=False) as session, session.begin():
            connection = session.connection()
            if self.is_sqlite:
                if connection.info.get("durable", True) != durable:
                    _send(connection, f"PRAGMA synchronous={'FULL' if durable else 'NORMAL'}")
                    connection.info["durable"] = durable
                _send(connection, "BEGIN IMMEDIATE")
            else:
                # The timeout frees the lock from a client whose machine has vanished.
                timeout = "set_config('idle_in_transaction_session_timeout', '120s', true)"
                no_wait = "" if durable else ", set_config('synchronous_commit', 'off', true)"
                _send(connection, f"BEGIN; SELECT pg_advisory_xact_lock({_WRITE_LOCK}), {timeout}{no_wait}")
            yield session

    def in_short_writes(self, step: Callable[[Session, int], bool], seconds: float = math.inf) -> bool:
        """Do a large change a batch at a time. Returns whether it is done, which after `seconds` it may not be.

        `step` changes up to the given number of rows, and returns whether more may remain.
        """
        size, deadline = _SMALLEST_BATCH, time.monotonic() + seconds
        while True:
            with self.write() as session:
                started = time.monotonic()
                has_more = step(session, size)
            held = time.monotonic() - started
            if not has_more or time.monotonic() > deadline:
                return not has_more
            # A slow commit is no quicker for a smaller batch, hence the floor.
            size = max(min(int(size * _SHORT_WRITE_SECONDS / max(held, 1e-3)), 2 * size, 2000), _SMALLEST_BATCH)
            if self.is_sqlite:
                # It has no queue of writers: each looks again every 0.1 s, and must then find the lock free.
                time.sleep(min(1.1 * held, 0.11))

    def migrate(self, revision: str = SCHEMA_REVISION) -> None:
        """Create or upgrade the tables. Several services may do so at once."""
        with self.read() as session:
            if schema_revision(session.connection()) == revision:
                return
        from alembic import command
        from alembic.config import Config
        from alembic.util import CommandError

        with self.write() as session:
            config = Config(attributes={"connection": session.connection()})
            config.set_main_option("script_location", "denpa_store:migrations")
            try:
                command.upgrade(config, revision)
            except CommandError as error:
                raise DenpaError(f"this database is from a later release of Denpa; upgrade Denpa ({error})") from None

    def close(self) -> None:
        self.engine.dispose()


def _send(connection: Connection, sql: str) -> None:
    with driver_cursor(connection, sql) as cursor:
        cursor.execute(sql)


def insert_rows(connection: Connection, table: Any, rows: Sequence[Mapping[Any, Any]]) -> None:
    """Many rows at speed. Each holds the same columns, all of plain types: no defaults or JSON are applied."""
    if not rows:
        return
    name, columns = inspect(table).selectable.name, list(rows[0])
    target = f"{name} ({', '.join(map(connection.dialect.identifier_preparer.quote, columns))})"
    values = [tuple(row[column] for column in columns) for row in rows]
    with driver_cursor(connection, f"INSERT INTO {target}") as cursor:
        if connection.dialect.name == "sqlite":
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join('?' * len(columns))})", values)
        elif len(rows) < _FEWEST_TO_COPY:
            places = ", ".join([f"({', '.join(['%s'] * len(columns))})"] * len(rows))
            cursor.execute(f"INSERT INTO {target} VALUES {places}", [value for row in values for value in row])
        else:
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in values:
                    copy.write_row(row)


def insert_numbered(connection: Connection, table: Any, rows: Sequence[Mapping[str, Any]]) -> Sequence[int]:
    """As `insert_rows`, but with defaults and JSON, for a table that numbers its rows. Returns their numbers."""
    full, (number,) = [dict(row) for row in rows], inspect(table).primary_key
    for column in inspect(table).columns if rows else ():
        if column.default is not None and column.name not in rows[0]:
            for row in full:
                row[column.name] = value_of(column.default)
        if isinstance(column.type, JsonText) and column.name in full[0]:
            for row in full:
                row[column.name] = column.type.process_bind_param(row[column.name], connection.dialect)
    highest = connection.scalar(select(func.max(number))) or 0
    insert_rows(connection, table, full)
    # Writers take turns, so all higher numbers are these rows', and rise in their order.
    return connection.scalars(select(number).where(number > highest).order_by(number)).all()


def schema_revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def _pinging_idle_connections(engine: Engine) -> Engine:
    """Like `pool_pre_ping`, which costs a round trip on every use. No server restarts between two uses in a burst."""

    @event.listens_for(engine, "checkin")
    def note_use(_: Any, record: Any) -> None:
        record.info["used_at"] = time.monotonic()

    @event.listens_for(engine, "checkout")
    def ping(connection: Any, record: Any, _: Any) -> None:
        if time.monotonic() - record.info.get("used_at", math.inf) > _BURST_SECONDS:
            try:
                engine.dialect.do_ping(connection)
            except engine.dialect.loaded_dbapi.Error as error:
                raise InvalidatePoolError from error

    return engine


def _postgresql_engine(url: URL) -> Engine:
    """It sends no startup `options` of its own, which a pooler would refuse."""
    defaults = {"connect_timeout": 5, "client_encoding": "utf8", "application_name": "denpa"}
    # These free a client from a server whose machine has vanished.
    defaults |= {"keepalives_idle": 10, "keepalives_interval": 5, "keepalives_count": 4, "tcp_user_timeout": 30_000}
    engine = create_engine(
        url.set(drivername="postgresql+psycopg"),
        pool_size=45,  # Opened as needed. One beyond this number would be closed after each use.
        max_overflow=0,
        pool_use_lifo=True,
        # As on SQLite, the driver begins no transaction by itself, which would cost a round trip.
        connect_args={name: value for name, value in defaults.items() if name not in url.query} | {"autocommit": True},
    )

    @event.listens_for(engine, "connect", insert=True)
    def configure(connection: Any, _: object) -> None:
        facts = "SELECT pg_backend_pid(), current_setting('server_encoding'), set_config('jit', 'off', false)"
        pid, encoding, _ = connection.execute(facts).fetchone()
        if encoding in ("SQL_ASCII", b"SQL_ASCII"):
            connection.close()
            raise DenpaError(
                f"the database {url.database} has the encoding SQL_ASCII, and Denpa needs UTF8; make one with "
                "`createdb --encoding UTF8 --template template0`"
            )
        if pid != connection.info.backend_pid:
            # A pooler stands between, and may give each transaction another server process.
            connection.prepare_threshold = None

    return _pinging_idle_connections(engine)


def _create_engine(text: str) -> Engine:
    try:
        url = make_url(text)
    except ArgumentError:
        raise DenpaError("DENPA_DATABASE_URL must look like postgresql://user:password@host/denpa") from None
    if url.get_backend_name() in {"postgresql", "postgres"}:
        return _postgresql_engine(url)
    if url.get_backend_name() != "sqlite" or not url.database:
        raise DenpaError("DENPA_DATABASE_URL must name a PostgreSQL database or a SQLite file")
    Path(url.database).parent.mkdir(parents=True, exist_ok=True)
    engine = create_engine(url, max_overflow=-1, connect_args={"timeout": 60, "isolation_level": None})

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "cache_size=-32000"):
            connection.execute(f"PRAGMA {pragma}")

    return engine
