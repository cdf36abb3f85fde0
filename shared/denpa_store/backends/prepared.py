"""Statements on the path of every job, sent straight to the driver.

SQLAlchemy writes their SQL and converts their values as always, but only once works out how. Its own execution
takes several times as long as the database does for such small statements, and a job has about thirty of them.
"""

from collections import namedtuple
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import Connection, Dialect
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session, class_mapper, make_transient_to_detached

Entity = TypeVar("Entity")
_SHORT_LIST = 4
"""PostgreSQL may keep its plan for so many values. For more, one made while the tables were small could be very bad."""


class _Given(NamedTuple):
    """Stands for a value, or an item of one, while the SQL is written."""

    name: str
    item: int | None = None


class Prepared:
    """Call it with a session and the values of its bound parameters, or of the columns to set."""

    def __init__(self, statement: Any) -> None:
        self.statement = statement
        self._forms: dict[tuple[Any, ...], _Form] = {}
        self._lists: list[str] | None = None

    def __call__(self, session: Session, /, **values: Any) -> Sequence[Any]:
        """Its rows, as named tuples."""
        connection = session.connection()
        if self._lists is None:
            binds = self.statement.compile(dialect=connection.dialect, column_keys=list(values)).binds
            self._lists = [name for name in values if name in binds and binds[name].expanding]
        values |= {name: _padded(values[name]) for name in self._lists}
        return self._form(connection.dialect, values, self._lists).run(connection, values)

    def each(self, session: Session, rows: Sequence[Mapping[str, Any]]) -> None:
        """Once for each of the rows, which have the same names and hold no lists for `IN`."""
        if rows:
            connection = session.connection()
            self._form(connection.dialect, rows[0], []).run_each(connection, rows)

    def first(self, session: Session, /, **values: Any) -> Any:
        return next(iter(self(session, **values)), None)

    def scalar(self, session: Session, /, **values: Any) -> Any:
        return (self.first(session, **values) or [None])[0]

    def _form(self, dialect: Dialect, values: Mapping[str, Any], lists: Sequence[str]) -> "_Form":
        lengths = {name: len(values[name]) for name in lists}
        if (shape := (dialect.name, *values, *lengths.values())) not in self._forms:
            given: dict[str, Any] = {name: _Given(name) for name in values}
            given |= {name: [_Given(name, item) for item in range(length)] for name, length in lengths.items()}
            self._forms[shape] = _Form(self.statement, dialect, given, max(lengths.values(), default=0) <= _SHORT_LIST)
        return self._forms[shape]


def _padded(items: Sequence[Any]) -> Sequence[Any]:
    """Each length has SQL of its own, so a list for `IN` repeats its last item up to one of a few lengths."""
    return (
        items
        if len(items) <= _SHORT_LIST
        else [*items, *[items[-1]] * (-len(items) % 2 ** (len(items).bit_length() - 2))]
    )


class _Form:
    """The statement for one database, one set of names and one length of each list."""

    def __init__(self, statement: Any, dialect: Dialect, given: dict[str, Any], keeps_plan: bool) -> None:
        self._options = {} if keeps_plan or dialect.name == "sqlite" else {"prepare": False}
        compiled = statement.compile(dialect=dialect, column_keys=list(given))
        defaults = {column.key: column.default for column in compiled.insert_prefetch}
        expanded = compiled.construct_expanded_state(given | defaults)
        self._sql, self._is_positional = expanded.statement, dialect.positional
        self._names = list(expanded.positiontup or expanded.parameters)
        converters = {name: _converter(bind.type, dialect) for bind, name in compiled.bind_names.items()}
        self._sources = [
            (
                _source(expanded.parameters[name], name in defaults),
                expanded.processors.get(name) or converters.get(name),
            )
            for name in self._names
        ]
        self._columns = list(getattr(statement, "exported_columns", ()))
        self._make_row: Callable[[Any], Any] | None = None

    def run_each(self, connection: Connection, rows: Sequence[Mapping[str, Any]]) -> None:
        with driver_cursor(connection, self._sql, self) as cursor:
            if len(rows) == 1:
                cursor.execute(self._sql, self._parameters(rows[0]))
            else:
                cursor.executemany(self._sql, list(map(self._parameters, rows)))

    def _parameters(self, values: Mapping[str, Any]) -> Any:
        sent = [convert(source(values)) if convert else source(values) for source, convert in self._sources]
        return sent if self._is_positional else dict(zip(self._names, sent, strict=True))

    def run(self, connection: Connection, values: Mapping[str, Any]) -> list[Any]:
        with driver_cursor(connection, self._sql, self) as cursor:
            cursor.execute(self._sql, self._parameters(values), **self._options)
            if not self._columns:
                return []
            self._make_row = self._make_row or _row_maker(self._columns, cursor.description, connection.dialect)
            return list(map(self._make_row, cursor.fetchall()))


@contextmanager
def driver_cursor(connection: Connection, sql: str, owner: object = "cursor") -> Iterator[Any]:
    """Errors come out as SQLAlchemy would raise them, so that an outage is known for one."""
    dialect, driver = connection.dialect, connection.connection
    try:
        # psycopg keeps with a cursor how it converted the values of its last statement.
        if (cursor := driver.info.get(owner)) is None:
            cursor = driver.info[owner] = driver.cursor()
        yield cursor
    except dialect.loaded_dbapi.Error as error:
        if is_gone := dialect.is_disconnect(error, driver, None):
            connection.invalidate(error)
        raise DBAPIError.instance(
            sql, None, error, dialect.loaded_dbapi.Error, connection_invalidated=is_gone
        ) from error


def detached(table: type[Entity], values: Sequence[Any]) -> Entity:
    """The object that a closed session would leave, from the values of all its table's columns."""
    mapper = class_mapper(table)
    entity: Entity = mapper.class_manager.new_instance()
    vars(entity).update(zip(mapper.columns.keys(), values, strict=True))
    make_transient_to_detached(entity)
    return entity


def value_of(default: Any) -> Any:
    """Of a column's default."""
    return default.arg(None) if default.is_callable else default.arg


def _converter(kind: Any, dialect: Dialect) -> Any:
    return kind.dialect_impl(dialect).bind_processor(dialect)


def _source(value: Any, is_default: bool) -> Callable[[Mapping[str, Any]], Any]:
    if is_default:
        return lambda _: value_of(value)
    if not isinstance(value, _Given):
        return lambda _: value
    name, item = value
    return itemgetter(name) if item is None else lambda values: values[name][item]


def _row_maker(columns: Sequence[Any], description: Sequence[Any], dialect: Dialect) -> Callable[[Any], Any]:
    row: Any = namedtuple("Row", [described[0] for described in description], rename=True)  # type: ignore[misc]
    converters = [
        (place, convert)
        for place, (column, described) in enumerate(zip(columns, description, strict=True))
        if (convert := column.type.dialect_impl(dialect).result_processor(dialect, described[1]))
    ]

    def make(found: Any) -> Any:
        values = list(found)
        for place, convert in converters:
            values[place] = convert(values[place])
        return row._make(values)

    return make
