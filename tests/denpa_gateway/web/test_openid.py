"""Signing in at oidc-provider-mock, an OpenID provider on loopback that is not ours."""

import time
from datetime import datetime

import httpx
import pytest
from oidc_provider_mock import run_server_in_thread

from denpa_gateway.web import openid
from denpa_store.backends.tables import Token

VERIFIED = {"email": "Ann@lab.invalid", "email_verified": True, "preferred_username": "admin"}


@pytest.fixture(scope="module")
def provider():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
        with (
            run_server_in_thread(require_client_registration=True, require_nonce=True) as server,
            httpx.Client(base_url=f"http://localhost:{server.server_port}", trust_env=False) as http,
        ):
            yield http


@pytest.fixture
def visitor(lab, clients, provider):
    settings, callback = lab.store.settings, "http://testserver/login/oidc/callback"
    registered = provider.post("/oauth2/clients", json={"redirect_uris": [callback]}).json()
    settings.oidc_issuer = str(provider.base_url)
    settings.oidc_client_id, settings.oidc_client_secret = registered["client_id"], registered["client_secret"]
    return clients[None]


@pytest.fixture
def way_back(visitor, provider):
    """Signs in at the provider, and gives the address to which it sends the browser."""

    def address(subject, claims):
        provider.put(f"/users/{subject}", json=claims).raise_for_status()
        there = visitor.get("/login/oidc?next=/tokens", follow_redirects=False).headers["location"]
        assert "code_challenge_method=S256" in there
        return provider.post(there, data={"sub": subject}).headers["location"]

    return address


def signed_in_as(answer):
    assert (answer.status_code, answer.url.path) == (200, "/tokens"), answer.text
    return answer.text.partition('title="Role: ')[2].partition("<")[0].split('">')


@pytest.mark.slow
def test_a_verified_address_leads_to_its_account_and_after_that_the_subject_does(clients, visitor, way_back):
    assert "/login/oidc" in visitor.get("/login").text
    assert "no account has the address" in visitor.get(way_back("ann", VERIFIED)).text
    clients["admin"].patch("/v1/users/first", json={"email": "ann@lab.invalid"}).raise_for_status()
    assert visitor.get(way_back("impostor", VERIFIED | {"email_verified": False})).status_code == 403
    assert signed_in_as(visitor.get(way_back("ann", VERIFIED))) == ["member", "first"]
    assert visitor.get(way_back("impostor", VERIFIED)).status_code == 403
    assert signed_in_as(visitor.get(way_back("ann", {"email": "married@lab.invalid"}))) == ["member", "first"]
    clients["admin"].patch("/v1/users/first", json={"active": False})
    assert "inactive" in visitor.get(way_back("ann", VERIFIED)).text


def test_a_newcomer_gets_an_account_of_their_own_and_tokens_that_end(lab, visitor, way_back):
    lab.store.settings.oidc_new_user_role, lab.store.settings.oidc_group = "viewer", "radio"
    assert "for the group radio" in visitor.get(way_back("ann", VERIFIED | {"groups": ["optics"]})).text
    assert signed_in_as(visitor.get(way_back("ann", VERIFIED | {"groups": ["radio"]}))) == ["viewer", "admin-2"]
    session = {"Authorization": f"Bearer {visitor.cookies['denpa']}"}
    expiry = datetime.fromisoformat(visitor.post("/v1/tokens", json={}, headers=session).json()["expires_at"])
    assert (expiry.timestamp() - time.time()) / 86400 == pytest.approx(90, abs=0.1)
    visitor.post("/logout", headers=session)
    assert visitor.get("/v1/me", headers=session).status_code == 401


@pytest.mark.parametrize("slip", ["another browser", "state", "nonce", "secret", "signature"])
def test_an_answer_that_is_not_for_this_sign_in_is_refused(lab, visitor, way_back, monkeypatch, slip):
    lab.store.settings.oidc_new_user_role = "member"
    address = way_back("ann", VERIFIED)
    parts = visitor.cookies["denpa_sign_in"].split(".")
    if slip in ("state", "nonce", "another browser"):
        visitor.cookies.clear()
    if slip in ("state", "nonce"):
        parts[openid.Flow._fields.index(slip)] = "other"
        visitor.cookies.set("denpa_sign_in", ".".join(parts))
    if slip == "secret":
        lab.store.settings.oidc_client_secret = "mistyped"
    if slip == "signature":
        redeem = openid._redeem
        monkeypatch.setattr(
            openid, "_redeem", lambda *given: (got := redeem(*given)) | {"id_token": got["id_token"][:-9] + "A" * 9}
        )
    assert visitor.get(address).status_code == 403
    assert not any(token.is_session for token in lab.rows(Token))


def test_a_provider_that_is_mistyped_is_named_and_tokens_still_work(lab, visitor):
    lab.store.settings.oidc_issuer += "/realms/none"
    assert visitor.get("/login/oidc").status_code == 502
    assert visitor.get(f"/login?token={lab.tokens['first']}").status_code == 200
