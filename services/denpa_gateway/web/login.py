"""Logging in with a link, a pasted token or the lab's OpenID provider, and logging out."""

import hmac
import re
from typing import Annotated, Any
from urllib.parse import quote, unquote, urlsplit

from fastapi import Form, Query, Request, Response

from denpa_gateway.access import Backend, Services, public_address, user_of_token
from denpa_gateway.web.pages import page_router, redirect, render
from denpa_gateway.web.sessions import Visitor, cookie_settings
from denpa_store.access.sign_in import sign_in
from denpa_store.access.users import revoke_token
from denpa_store.errors import Forbidden, NotFound
from denpa_store.settings import Settings

_SESSION_SECONDS = 30 * 86400
_SIGN_IN_SECONDS = 900
router = page_router()


@router.get("/login")
def login_page(
    request: Request, services: Services, token: str = "", wanted: Annotated[str, Query(alias="next")] = "/"
) -> Response:
    if token:
        return _log_in(request, services, token, wanted)
    return _form(request, services, wanted)


@router.post("/login")
def log_in(
    request: Request, services: Services, token: Annotated[str, Form()] = "", wanted: Annotated[str, Form()] = "/"
) -> Response:
    if request.headers.get("sec-fetch-site") in {"cross-site", "same-site"}:
        raise Forbidden("this form is from another site")
    # People paste the whole link as often as the token.
    return _log_in(request, services, token.strip().rpartition("/login?token=")[2], wanted)


@router.get("/login/oidc")
def start_sign_in(request: Request, services: Services, wanted: Annotated[str, Query(alias="next")] = "/") -> Response:
    from denpa_gateway.web import openid

    settings, flow = services.store.settings, openid.Flow.new()
    response = redirect(openid.authorization_url(settings, _callback(request, settings), flow))
    kept = ".".join([*flow, quote(wanted[:1000], safe="")])
    response.set_cookie(value=kept, max_age=_SIGN_IN_SECONDS, **_flow_cookie(request, settings))
    return response


@router.get("/login/oidc/callback")
def finish_sign_in(request: Request, services: Services, code: str = "", state: str = "", error: str = "") -> Response:
    from denpa_gateway.web import openid

    settings = services.store.settings
    callback, cookie = _callback(request, settings), _flow_cookie(request, settings)
    *parts, wanted = request.cookies.get(cookie["key"], "").split(".", 3)
    if error:
        raise Forbidden(f"the provider did not sign you in: {error[:100]}")
    if len(parts) != 3 or not all(parts) or not hmac.compare_digest(parts[0].encode(), state.encode(errors="replace")):
        raise Forbidden("this sign-in did not start in this browser, or took too long; try again")
    claims = openid.claims_for(settings, callback, openid.Flow(*parts), code)
    with services.store.write() as session:
        token = sign_in(session, settings, claims)
    response = _log_in(request, services, token, unquote(wanted))
    response.delete_cookie(**cookie)
    return response


def _callback(request: Request, settings: Settings) -> str:
    if settings.oidc_issuer is None:
        raise NotFound("this server has no sign-in provider; log in with a token")
    return f"{public_address(request, settings)}/login/oidc/callback"


def _flow_cookie(request: Request, settings: Settings) -> dict[str, Any]:
    usual = cookie_settings(request, settings)
    return usual | {"key": f"{usual['key']}_sign_in", "path": "/login/oidc"}


def _form(request: Request, services: Backend, wanted: str, is_refused: bool = False) -> Response:
    issuer = services.store.settings.oidc_issuer
    shown = {"wanted": wanted, "is_refused": is_refused, "provider": issuer and urlsplit(issuer).hostname}
    return render(request, "login.html", 401 if is_refused else 200, **shown)


@router.post("/logout")
def log_out(request: Request, user: Visitor, services: Services) -> Response:
    if user is not None and user.token is not None and user.token.is_session:
        with services.store.write() as session:
            revoke_token(session, user, user.token.id)
    response = redirect("/login")
    response.delete_cookie(**cookie_settings(request, services.store.settings))
    return response


def _log_in(request: Request, services: Backend, token: str, wanted: str) -> Response:
    if user_of_token(services.store, token) is None:
        return _form(request, services, wanted, is_refused=True)
    is_local = re.fullmatch(r"/(?!/)[^\\\x00-\x20]*", wanted) is not None
    response = redirect(wanted if is_local else "/")
    response.set_cookie(value=token, max_age=_SESSION_SECONDS, **cookie_settings(request, services.store.settings))
    return response
