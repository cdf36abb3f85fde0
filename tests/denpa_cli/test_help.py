"""What the command says before it does anything."""

import sys

import pytest
from typer.testing import CliRunner

from denpa.errors import DenpaError
from denpa_cli.main import app


@pytest.mark.parametrize("command", [[], ["run"], ["users", "list"]])
def test_a_flag_is_not_shown_as_taking_a_value(command):
    shown = CliRunner().invoke(app, [*command, "--help"]).output
    assert "Show this message" in shown
    assert "bool" not in shown


@pytest.mark.parametrize("command", ["serve", "demo", "gateway", "worker", "scheduler"])
def test_on_windows_a_service_says_what_it_needs(command, monkeypatch):
    monkeypatch.setattr("denpa_cli.commands.services.sys", type("Windows", (), {"platform": "win32"}))
    monkeypatch.setitem(sys.modules, "fcntl", None)
    with pytest.raises(DenpaError, match=r"needs Linux.*WSL"):
        CliRunner().invoke(app, [command], catch_exceptions=False)
