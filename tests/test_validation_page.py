"""The validation page says what each reference is."""

import pytest

from tests.support.sources import ITSELF, NO_INPUT, describe
from tests.support.validation_page import write_page


def row(kind, source, quantity="|S11|"):
    return [kind, quantity, "1", "1.01", "1 %", "2 %", source]


def test_rows_are_classed_counted_and_given_their_notes(tmp_path):
    rows = [row("planar", "Denpa's fdtd"), row("fdtd", "Sheen et al. 1990, measured"), row("planar", "Cohn")]
    write_page(rows, tmp_path / "page.md")
    overview, fdtd, planar = (tmp_path / "page.md").read_text(encoding="utf-8").split("\n## ")
    assert all(line in overview for line in ("| measured | 1 |", "| published | 0 |", "| Denpa against itself | 1 |"))
    assert "| measured | Sheen et al. 1990, measured (note 1) |\n\n1. Read by eye" in fdtd
    assert r"| \|S11\| | 1 | 1.01 | 1 % | 2 % | closed form | Cohn |" in planar


def test_every_source_without_a_class_is_named_and_nothing_is_written(tmp_path):
    with pytest.raises(LookupError, match=r"(?s)'a guess' has no class.*'hearsay' has no class"):
        write_page([row("fdtd", "hearsay"), row("fdtd", "a guess")], tmp_path / "page.md")
    assert not (tmp_path / "page.md").exists()


def test_a_name_does_not_hide_what_a_reference_is():
    assert describe("thz_tds", "Error of the deconvolved field", "Wada 2012, section 6").category == ITSELF
    assert describe("wire", "Open L, resonance", "nec2c").note == NO_INPUT
