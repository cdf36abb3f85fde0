"""States, ids and column types, which all tables share."""

import json
import secrets
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, Dialect, Double, Index, Integer, MetaData, Text, TypeDecorator, text
from sqlalchemy.orm import DeclarativeBase


class State(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (State.QUEUED, State.RUNNING)
PAUSED = "paused"
"""A further state of sweeps and optimisations."""
IMPORTING, DELETING = HIDDEN = ("importing", "deleting")
"""States of a study whose points come or go a batch at a time. No user sees it meanwhile."""


class Encoded(NamedTuple):
    """A value for a JSON column. Encoding a large one takes seconds, which must pass before the write lock is taken."""

    text: str

    @classmethod
    def of(cls, value: Any) -> "Encoded":
        return cls(json.dumps(value, allow_nan=False, separators=(",", ":")))


class JsonText(TypeDecorator[Any]):
    """Strict JSON kept as text, so that both databases give back exactly what was stored."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> str | None:
        return None if value is None else (value if isinstance(value, Encoded) else Encoded.of(value)).text

    def process_result_value(self, value: str | None, dialect: Dialect) -> Any:
        return None if value is None else json.loads(value)


# SQLite numbers rows by itself only in a column declared INTEGER.
_Serial = BigInteger().with_variant(Integer, "sqlite")
NEVER_REUSE_NUMBERS = {"sqlite_autoincrement": True}
_ID_LETTERS = bytes(b"0123456789abcdefghjkmnpqrstvwxyz"[byte % 32] for byte in range(256))


def new_id() -> str:
    """Twelve characters that are easy to read out."""
    return secrets.token_bytes(12).translate(_ID_LETTERS).decode()


def index_where_set(column: str, *others: str) -> Index:
    """For a column that is empty in nearly all rows."""
    is_set = text(f"{column} IS NOT NULL")
    return Index(None, column, *others, sqlite_where=is_set, postgresql_where=is_set)


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
        }
    )
    type_annotation_map = {
        str: Text,
        int: _Serial,
        float: Double,
        dict[str, Any]: JsonText,
        list[Any]: JsonText,
    }
