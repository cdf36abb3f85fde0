"""The manual's links, generated tables, job files, commands and snippets."""

import re
import shutil
import subprocess
import sys

import pytest

from denpa.formats.job_file import parse_value
from denpa.model.base import validate
from denpa.model.files import local_files
from denpa.solvers.core.examples import EXAMPLES_DIR
from denpa.studies.parsing import parse_work
from denpa.studies.schedule import ScheduleSpec
from docs.build import generated_pages
from docs.signatures import STUB, stub
from tests.support.manual import PROGRAMS, ROOT, blocks, with_programs
from tests.support.needs import need

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# These need more than an empty folder: see test_server_manual.py and end_to_end/test_install.py.
NOT_RUN = {"server.md", "adding-a-solver.md"}


def pages_with(*languages):
    return [pytest.param(page, id=page.stem) for page in PAGES if page.name not in NOT_RUN and blocks(page, *languages)]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_generated_parts_are_up_to_date():
    assert [page.name for page, text in generated_pages() if page.read_text(encoding="utf-8") != text] == [], (
        "make docs"
    )
    assert STUB.read_text(encoding="utf-8") == stub(), "make docs"


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, link))
    assert broken == []


@pytest.mark.parametrize("page", pages_with("yaml"))
def test_job_files_are_valid(page):
    for _, text in blocks(page, "yaml"):
        document = parse_value(text)
        assert isinstance(document, dict | list)
        work = validate(ScheduleSpec, document).job if "job" in document else document
        if "kind" in work:
            parse_work(work, local_files(EXAMPLES_DIR))


@pytest.mark.slow
@pytest.mark.parametrize("page", pages_with("sh", "python"))
def test_commands_and_snippets_run(page, stack, tmp_path):
    need(shutil.which("curl"), "curl")
    (tmp_path / ".venv").symlink_to(PROGRAMS.parent)
    (tmp_path / "examples").symlink_to(EXAMPLES_DIR)
    server = {"DENPA_URL": stack.url, "DENPA_TOKEN": stack.token, "no_proxy": "127.0.0.1"}
    environment = with_programs(stack.environment | server)
    for language, text in blocks(page, "yaml", "sh", "python"):
        if language == "yaml":
            if name := re.match(r"# (\w+\.yaml)\n", text):
                (tmp_path / name[1]).write_text(text, encoding="utf-8")
            continue
        # CI itself runs make, and `serve` is the stack that these commands talk to.
        script = re.sub(r"^(make |\S*denpa serve).*", "", text, flags=re.MULTILINE).replace("curl ", "curl --fail ")
        command = ["bash", "-euc", script] if language == "sh" else [sys.executable, "-c", text]
        ended = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert ended.returncode == 0, f"{text}\n{ended.stderr[-2000:]}"
