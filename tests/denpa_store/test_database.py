import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import select, text

from denpa.errors import DenpaError
from denpa_store.backends.database import SCHEMA_REVISION, Database, DatabaseTime
from denpa_store.backends.tables import Base, Run, Token, User
from tests.support.lab import toy


def test_migrations_give_exactly_the_declared_tables(store):
    with store.read() as session:
        assert compare_metadata(MigrationContext.configure(session.connection()), Base.metadata) == []


def test_the_expected_revision_is_the_last_migration():
    config = Config()
    config.set_main_option("script_location", "denpa_store:migrations")
    assert ScriptDirectory.from_config(config).get_current_head() == SCHEMA_REVISION


def test_a_database_of_a_later_release_is_refused(store):
    with store.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(DenpaError, match="later release"):
        store.database.migrate()


def test_read_then_write_loses_no_update(lab):
    def increment(_):
        with lab.store.write() as session:
            session.get(User, "first").last_served += 1

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(increment, range(120)))
    assert {user.name: user.last_served for user in lab.rows(User)}["first"] == 120


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_an_idle_connection_that_the_server_has_closed_is_replaced(store, database_url):
    other = Database(database_url)
    with other.read() as session:
        own = session.scalar(text("SELECT pg_backend_pid()"))
    with store.read() as session:
        assert session.scalar(text(f"SELECT pg_terminate_backend({own}, 60000)"))
    time.sleep(0.2)  # Only an idle connection is checked.
    with other.read() as session:
        assert session.scalar(text("SELECT pg_backend_pid()")) != own
    other.close()


def test_numbers_come_back_exactly(lab):
    values = {"avogadro": 6.02e23, "third": 1 / 3, "zero": -0.0, "count": 3, "text": "電波"}
    lab.submit(toy())
    with lab.store.write() as session:
        session.scalar(select(Run)).summary = values
    assert repr(lab.rows(Run)[0].summary) == repr(values)


def test_the_database_clock_counts_seconds_since_the_epoch(lab):
    with lab.store.read() as session:
        assert session.scalar(select(DatabaseTime())) == pytest.approx(lab.users["first"].created_at, abs=600)


def test_tokens_are_stored_only_as_hashes(lab):
    stored = repr([vars(token) for token in lab.rows(Token)])
    assert not any(secret[4:] in stored for secret in lab.tokens.values())


@pytest.mark.parametrize("url", ["nonsense", "mysql://localhost/denpa", "sqlite://"])
def test_an_unusable_url_names_the_setting(url):
    with pytest.raises(DenpaError, match="DENPA_DATABASE_URL"):
        Database(url)
