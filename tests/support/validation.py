"""The `agrees` fixture: asserts against a reference, and feeds the manual's validation table."""

from pathlib import Path

import pytest

from tests.support.validation_page import write_page

_rows = []


@pytest.fixture
def agrees(record_property):
    def check(kind, quantity, ours, reference, *, source, abs=None, rel=None):
        assert (abs is None) != (rel is None), "give one tolerance"
        ours, reference = (complex(value) for value in (ours, reference))
        difference = ours - reference
        error = (difference if rel is None else difference / reference).__abs__()
        allowed = abs if rel is None else rel
        shown = [f"{v:.2g}" if rel is None else f"{100 * v:.2g} %" for v in (error, allowed)]
        record_property("validation", [kind, quantity, _number(reference), _number(ours), *shown, source])
        assert error <= allowed, f"{quantity}: {_number(ours)} against {_number(reference)} from {source}"

    return check


def _number(value):
    return f"{value:.5g}" if value.imag else f"{value.real:.7g}"


def pytest_addoption(parser):
    parser.addoption(
        "--validation-table", type=Path, help="run only the tests that use `agrees`, and write their table"
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("--validation-table"):
        items[:] = [item for item in items if "agrees" in item.fixturenames]


def pytest_runtest_logreport(report):
    if report.when == "call":
        _rows.extend((row[0], report.nodeid, row) for name, row in report.user_properties if name == "validation")


def pytest_sessionfinish(session, exitstatus):
    path = session.config.getoption("--validation-table")
    if path and exitstatus == 0 and not hasattr(session.config, "workerinput"):
        write_page([row for *_, row in sorted(_rows, key=lambda entry: entry[:2])], path)
