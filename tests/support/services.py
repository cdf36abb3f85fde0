"""Fixtures for the store and the services."""

import sys

import pytest

from tests.support.needs import need
from tests.support.postgresql import PostgreSQL, postgresql_programs
from tests.support.stack import PLUGINS, Stack


@pytest.fixture
def toy_solver(monkeypatch):
    """Makes the kind `toy` known in this process, for one test."""
    from denpa.solvers.core import examples, registry

    def forget():
        for cached in (registry._plugins, registry.get_solver, examples.all_examples):
            cached.cache_clear()

    monkeypatch.setattr(sys, "path", [str(PLUGINS), *sys.path])
    forget()
    yield
    forget()


only_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
only_postgresql = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)


@pytest.fixture(scope="session")
def postgresql():
    need(postgresql_programs(), "PostgreSQL")
    with PostgreSQL() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """An empty database. Parametrize it indirectly to use only one of the two."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'denpa.sqlite'}"
    return request.getfixturevalue("postgresql").new_database()


@pytest.fixture
def store(database_url, tmp_path):
    from denpa_store.settings import Settings
    from denpa_store.store import Store

    opened = Store.open(Settings(data_dir=tmp_path, database_url=database_url, storage_url=None))
    yield opened
    opened.database.close()


@pytest.fixture
def lab(store, toy_solver):
    from tests.support.lab import Lab

    return Lab(store)


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    """One `denpa serve` for all tests that break nothing. They must not assume an empty archive."""
    with Stack(tmp_path_factory.mktemp("stack")) as running:
        yield running
