"""The manual as the gateway serves it."""

import html
import re

import pytest

from denpa_gateway.web.manual.files import files, kind_address, names_by_address
from denpa_gateway.web.manual.markup import page as rendered
from denpa_gateway.web.manual.search import search


def test_the_manual_needs_no_login(clients):
    visitor = clients[None]
    assert all("<h1" in visitor.get(address).text for address in ("/manual", "/manual/", "/manual/solvers"))
    assert 'href="/manual/bibliography#xu-2011"' in visitor.get("/manual/solvers/heating").text
    assert visitor.get("/manual/solvers/images/heating.png").headers["content-type"] == "image/png"
    assert "denpa example trl" in visitor.get("/manual/examples/trl.yaml").text
    assert "attachment" in visitor.get("/manual/examples/notebooks/filter.ipynb").headers["content-disposition"]


@pytest.mark.parametrize("rest", ["nothing", "build.py", "%2e%2e/pyproject.toml", "examples/%2e%2e/Makefile"])
def test_only_the_manuals_own_files_are_served(http, rest):
    assert http.get(f"/manual/{rest}").status_code == 404


def test_a_form_links_to_the_page_of_its_kind(http):

    assert 'href="/manual/solvers/medium"' in http.get("/editor?example=medium").text
    assert kind_address("a_plug_in") == "/manual/solvers/"


@pytest.mark.slow
def test_every_served_link_leads_somewhere():
    broken = []
    for name in (name for name in files() if name.endswith(".md")):
        for link in re.findall(r'(?:href|src)="(?!https?:)([^"]*)"', rendered(name).html):
            address, _, anchor = html.unescape(link).partition("#")
            target = names_by_address().get(address) if address else name
            if target is None or (anchor and f'id="{anchor}"' not in rendered(target).html):
                broken.append((name, link))
    assert broken == []


@pytest.mark.slow
def test_search_finds_sections_by_all_their_words(read):
    assert search("slotted VSWR")[0].address.startswith("/manual/solvers/slotted_line")
    assert "<mark>keep_fraction</mark>" in search("KEEP_FRACTION")[0].excerpt
    assert search("slotted zzzz") == search(" ") == []
    assert "No section holds" in read("/manual/search?q=<b>(*")
