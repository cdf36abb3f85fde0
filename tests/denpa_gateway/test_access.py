"""Every route with every role."""

import pytest

from denpa_store.access import users
from tests.support.lab import toy

GOAL = {"variables": {"width": {"min": 1, "max": 2}}, "maximize": "area"}
ROLES = [None, "guest", "second", "first", "admin"]
"""In rising order of rights over the things of `first`."""
# Routes that change nothing need only a token, and the rest need the owner, except as listed here.
LEAST_ROLE = {
    "POST /v1/estimates": "guest",
    "POST /v1/tokens": "guest",
    **{f"POST /v1/{name}": "second" for name in ("jobs", "sweeps", "optimizations", "schedules", "uploads")},
    "POST /v1/bundles": "second",
    "POST /v1/projects": "second",
    "DELETE /v1/uploads/{sha256}": "second",
    "GET /v1/audit": "admin",
    "POST /v1/workers/{worker_id}/drain": "admin",
    "POST /v1/users": "admin",
    "PATCH /v1/users/{name}": "admin",
}


def things_of_first(http):
    made = {
        "jobs": toy(fresh=True),
        "sweeps": toy() | {"vary": {"width": [1]}},
        "optimizations": toy() | {"optimize": GOAL},
        "schedules": {"job": toy()},
        "tokens": {},
    }
    ids = {name: http.post(f"/v1/{name}", json=body).raise_for_status().json()["id"] for name, body in made.items()}
    for name in ("jobs", "sweeps", "optimizations"):
        http.post(f"/v1/{name}/{ids[name]}/cancel").raise_for_status()  # So that their event streams end.
    return ids


def test_each_route_admits_exactly_its_roles(clients):
    paths = clients[None].get("/openapi.json").json()["paths"]
    routes = [(method.upper(), path) for path in paths if path.startswith("/v1/") for method in paths[path]]
    assert len(routes) > 35
    wrong = []
    for method, path in routes:
        least = LEAST_ROLE.get(f"{method} {path}", "guest" if method == "GET" else "first")
        own_id = things_of_first(clients["first"]).get(path.split("/")[2]) if "_id}" in path else None
        names = dict.fromkeys(
            ("job_id", "study_id", "schedule_id", "token_id", "work_id", "worker_id", "sha256"), own_id
        )
        if "{project}" in path:
            clients["first"].post("/v1/projects", json={"name": "radar", "members": ["second"]})
        address = path.format(**names, name="second", kind="toy", project="radar", action="pause")
        for role in ROLES:
            status = clients[role].request(method, address, json=None if method == "GET" else {}).status_code
            expected = 401 if role is None else 403 if ROLES.index(role) < ROLES.index(least) else None
            if (status if status in (401, 403) else None) != expected or status >= 500:
                wrong.append((role, method, path, status))
    assert wrong == []


def test_a_token_works_until_it_is_revoked_expired_or_its_user_is_inactive(clients):
    admin = clients["admin"]

    def status(token):
        return clients[None].get("/v1/me", headers={"Authorization": f"Bearer {token['token']}"}).status_code

    admin.post("/v1/users", json={"name": "third", "max_storage_bytes": "2GB"}).raise_for_status()
    revoked, kept = (admin.post("/v1/tokens", json={"owner": "third"}).json() for _ in range(2))
    expired = admin.post("/v1/tokens", json={"owner": "third", "expires_at": "2020-01-01"}).json()
    admin.delete(f"/v1/tokens/{revoked['id']}").raise_for_status()
    assert [status(kept), status(revoked), status(expired)] == [200, 401, 401]
    assert kept["token"] not in admin.get("/v1/tokens").text
    admin.patch("/v1/users/third", json={"active": False}).raise_for_status()
    assert status(kept) == 401


def test_nobody_can_take_more_rights_or_remove_the_last_admin(clients):
    assert clients["first"].post("/v1/tokens", json={"owner": "admin"}).status_code == 403
    assert {token["owner"] for token in clients["first"].get("/v1/tokens").json()["items"]} == {"first"}
    assert clients["admin"].patch("/v1/users/admin", json={"role": "member"}).status_code == 409
    assert clients["admin"].get("/v1/me").json()["role"] == "admin"


def test_no_token_outlives_the_one_that_made_it(clients):
    brief = clients["admin"].post("/v1/tokens", json={"expires_at": "2999-01-01"}).json()

    def made(**new):
        return clients[None].post("/v1/tokens", json=new, headers={"Authorization": f"Bearer {brief['token']}"})

    assert [made(**new).json()["expires_at"] for new in ({}, {"owner": "first"})] == ["2999-01-01T00:00:00Z"] * 2
    assert [made(expires_at=date).status_code for date in ("2998-01-01", "2999-01-02")] == [201, 403]


@pytest.mark.parametrize("written", ["9999-12-31", "9999-12-31T23:59:59.999999-12:00"])
def test_a_far_expiry_is_shown_as_it_is(http, written):
    assert http.post("/v1/tokens", json={"expires_at": written}).json()["expires_at"].startswith("9999-12-31")
    assert "9999-12-31" in http.get("/tokens").text


def test_a_changed_admin_token_setting_replaces_the_last(store):
    def working_after(setting):
        store.settings.admin_token = setting * 20
        users.ensure_first_admin(store)
        with store.read() as session:
            return [letter for letter in "abc" if users.authenticate(session, letter * 20)]

    with store.write() as session:  # As the released version stored the setting's token.
        users.create_user(session, "admin", "admin")
        users.create_token(session, "admin", "admin.token", secret="a" * 20)
    assert [working_after(letter) for letter in "abbcb"] == [["a"], ["b"], ["b"], ["c"], ["c"]]


def test_the_audit_log_has_deletions_roles_and_tokens(lab, clients):
    admin, first = clients["admin"], clients["first"]
    ids = things_of_first(first)
    for name, work_id in ids.items():
        (admin if name == "jobs" else first).delete(f"/v1/{name}/{work_id}").raise_for_status()
    first.delete(f"/v1/uploads/{first.post('/v1/uploads', content=b'1').json()['sha256']}").raise_for_status()
    admin.patch("/v1/users/guest", json={"role": "member"}).raise_for_status()
    page = admin.get("/v1/audit?limit=8").json()
    assert [f"{entry['actor']} {entry['action']}" for entry in page["items"][::-1]] == [
        *("first token.create", "admin job.delete", "first sweep.delete", "first optimization.delete"),
        *("first schedule.delete", "first token.revoke", "first upload.delete", "admin user.change"),
    ]
    assert (page["items"][0]["details"], page["items"][6]["subject"]) == ({"role": ["viewer", "member"]}, ids["jobs"])
    assert len(admin.get(f"/v1/audit?cursor={page['next']}").json()["items"]) == 2 * len(lab.users)
    assert ("viewer → member" in admin.get("/audit").text, first.get("/audit").status_code) == (True, 403)
