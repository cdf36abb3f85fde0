"""Logging in, and what protects a session."""

import re

import pytest

from denpa_gateway.web.site import ROUTERS
from tests.support.lab import toy

OPEN_PAGES = ("/login", "/login/oidc", "/login/oidc/callback", "/logout", "/docs", "/static/{version}/{name}")
OPEN_PAGES += ("/manual", "/manual/search", "/manual/{rest:path}")


@pytest.fixture
def visitor(clients, lab):
    """Has the cookie of `first`, and no bearer token."""
    assert clients[None].get("/login", params={"token": lab.tokens["first"]}).url.path == "/"
    return clients[None]


def csrf_of(client):
    return re.search(r'name="csrf" content="(\w+)"', client.get("/").text)[1]


def page_routes():
    names = {"action": "cancel"}
    return [
        (method, re.sub(r"\{(\w+)\}", lambda name: names.get(name[1], "x"), route.path))
        for router in ROUTERS
        for route in router.routes
        if route.path not in OPEN_PAGES
        for method in route.methods
    ]


def test_every_page_needs_a_login(clients):
    assert len(page_routes()) > 25
    for method, address in page_routes():
        response = clients[None].request(method, address, follow_redirects=False)
        leads_to_login = response.headers.get("location", "").startswith("/login")
        assert leads_to_login if method == "GET" else response.status_code == 401, address


def test_every_change_by_cookie_needs_the_csrf_token(visitor):
    for method, address in [*page_routes(), ("POST", "/logout")]:
        for form in ({}, {"csrf": "wröng"}) if method == "POST" else ():
            response = visitor.post(address, data=form)
            assert (response.status_code, "another site" in response.text) == (403, True), address
    made = visitor.post("/editor", data={"text": "{kind: toy, params: {}}", "csrf": csrf_of(visitor)})
    assert (made.status_code, made.url.path[:6]) == (200, "/jobs/")


def test_the_cookie_is_out_of_reach_of_scripts_and_secure_behind_https(clients, lab):
    def cookie():
        response = clients[None].post("/login", data={"token": lab.tokens["first"]}, follow_redirects=False)
        return set(response.headers["set-cookie"].split("; "))

    assert cookie() & {"HttpOnly", "SameSite=lax", "Secure"} == {"HttpOnly", "SameSite=lax"}
    lab.store.settings.public_url = "https://denpa.example"
    assert "Secure" in cookie()


def test_the_cookie_opens_pages_but_not_the_api(visitor):
    assert visitor.get("/tokens").url.path == "/tokens"
    assert visitor.get("/v1/me").status_code == 401


def test_revoking_a_token_or_logging_out_ends_the_session(visitor, clients, lab):
    (token,) = clients["first"].get("/v1/tokens").json()["items"]
    clients["first"].delete(f"/v1/tokens/{token['id']}").raise_for_status()
    assert visitor.get("/").url.path == "/login"
    assert visitor.get("/login", params={"token": lab.tokens["first"]}).status_code == 401
    visitor.get("/login", params={"token": lab.tokens["second"]})
    visitor.post("/logout", data={"csrf": csrf_of(visitor)})
    assert visitor.get("/").url.path == "/login"


def test_a_login_returns_only_to_this_site(clients, lab):
    def reached(wanted):
        form = {"token": lab.tokens["first"], "wanted": wanted}
        return clients[None].post("/login", data=form, follow_redirects=False).headers["location"]

    assert reached("/new?a=1") == "/new?a=1"
    assert {reached(start + "denpa.example") for start in ("//", "/\\", "/\t/", "https://")} == {"/"}


def test_pages_keep_to_the_roles(clients, lab):
    job_id = lab.submit(toy())
    assert clients["guest"].post("/editor", data={"text": "{kind: toy, params: {}}"}).status_code == 403
    assert clients["guest"].post("/uploads", content=b"1").status_code == 403
    assert clients["second"].post(f"/jobs/{job_id}/cancel").status_code == 403
    assert f"/jobs/{job_id}/cancel" not in clients["second"].get(f"/jobs/{job_id}").text
    assert clients["first"].post("/users/first", data={"role": "admin"}).status_code == 403
    assert lab.job(job_id).state == "queued"
