"""The relying party of OpenID Connect: the code flow, with a state, a nonce and PKCE."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from urllib.parse import quote

import httpx
from authlib.common.errors import AuthlibBaseError
from authlib.oauth2.rfc6749.parameters import prepare_grant_uri
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from authlib.oidc.core import CodeIDToken
from fastapi import HTTPException
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from denpa_store.errors import Forbidden
from denpa_store.settings import Settings

# Only signatures by the provider's own private key.
_ALGORITHMS = [*(family + bits for family in ("RS", "PS", "ES") for bits in ("256", "384", "512")), "EdDSA"]
_CLOCK_SLACK_SECONDS = 120


class Flow(NamedTuple):
    """One sign-in's secrets. The browser keeps them in a cookie, so that any gateway can finish what another began."""

    state: str
    nonce: str
    verifier: str

    @classmethod
    def new(cls) -> "Flow":
        return cls(*(secrets.token_urlsafe(32) for _ in cls._fields))


def authorization_url(settings: Settings, callback: str, flow: Flow) -> str:
    with _provider(settings) as (_, metadata):
        wants_groups = settings.oidc_group and "groups" in metadata.get("scopes_supported", ())
        scope = "openid email profile" + (" groups" if wants_groups else "")
        proof = {"code_challenge": create_s256_code_challenge(flow.verifier), "code_challenge_method": "S256"}
        address, client = metadata["authorization_endpoint"], settings.oidc_client_id
        return str(prepare_grant_uri(address, client, "code", callback, scope, flow.state, nonce=flow.nonce, **proof))


def claims_for(settings: Settings, callback: str, flow: Flow, code: str) -> dict[str, Any]:
    """Redeem the code. Returns the claims of the checked ID token, and what the provider adds about the same user."""
    with _provider(settings) as (http, metadata):
        tokens, client = _redeem(settings, http, metadata, callback, flow, code), settings.oidc_client_id
        keys = KeySet.import_key_set(http.get(metadata["jwks_uri"]).raise_for_status().json())
        needed = {
            "iss": {"essential": True, "values": [metadata["issuer"]]},
            "aud": {"essential": True, "values": [client]},
        }
        try:
            registry = JWSRegistry(algorithms=_ALGORITHMS, strict_check_header=False)
            signed = jwt.decode(tokens["id_token"], keys, registry=registry)
            known = {"nonce": flow.nonce, "client_id": client, "access_token": tokens["access_token"]}
            CodeIDToken(signed.claims, signed.header, needed, known).validate(leeway=_CLOCK_SLACK_SECONDS)
        except (JoseError, AuthlibBaseError) as error:
            raise Forbidden(f"the provider's ID token is not valid: {error}") from None
        more: dict[str, Any] = {}
        if "userinfo_endpoint" in metadata:
            answer = http.get(
                metadata["userinfo_endpoint"], headers={"Authorization": f"Bearer {tokens['access_token']}"}
            )
            more = answer.json() if answer.is_success and "json" in answer.headers.get("content-type", "") else {}
        return (more if more.get("sub") == signed.claims["sub"] else {}) | signed.claims


def _redeem(
    settings: Settings, http: httpx.Client, metadata: dict[str, Any], callback: str, flow: Flow, code: str
) -> Any:
    form = {"grant_type": "authorization_code", "code": code, "redirect_uri": callback, "code_verifier": flow.verifier}
    client, secret = settings.oidc_client_id, settings.oidc_client_secret
    if secret and "client_secret_basic" in metadata.get(
        "token_endpoint_auth_methods_supported", ["client_secret_basic"]
    ):
        answer = http.post(metadata["token_endpoint"], data=form, auth=(quote(client, safe=""), quote(secret, safe="")))
    else:
        form |= {"client_id": client} | ({"client_secret": secret} if secret else {})
        answer = http.post(metadata["token_endpoint"], data=form)
    if answer.is_client_error:
        raise Forbidden(f"the provider refused the sign-in: {str(answer.json().get('error'))[:100]}")
    return answer.raise_for_status().json()


@contextmanager
def _provider(settings: Settings) -> Iterator[tuple[httpx.Client, dict[str, Any]]]:
    """Asked anew at each sign-in, which is rare, so that a change of its keys needs no care."""
    issuer = (settings.oidc_issuer or "").rstrip("/")
    is_local = httpx.URL(issuer).host in {"127.0.0.1", "localhost", "::1"}
    try:
        with httpx.Client(timeout=10, verify=httpx.create_ssl_context(), trust_env=not is_local) as http:
            metadata = http.get(f"{issuer}/.well-known/openid-configuration").raise_for_status().json()
            if metadata["issuer"].rstrip("/") != issuer:
                raise ValueError(f"it calls itself {metadata['issuer']}, which DENPA_OIDC_ISSUER must match")
            yield http, metadata
    except (httpx.HTTPError, JoseError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise HTTPException(502, f"The sign-in provider cannot be used: {type(error).__name__}: {error}") from None
