"""Who is looking at a page. The login cookie holds a token, so a session ends when its token does."""

import hmac
from typing import Annotated, Any

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool

from denpa_gateway.access import Bearer, Services, permitted, unauthorized, user_of_token
from denpa_store.backends.tables import User
from denpa_store.errors import Forbidden
from denpa_store.settings import Settings


def cookie_settings(request: Request, settings: Settings) -> dict[str, Any]:
    is_secure = (settings.public_url or str(request.base_url)).lower().startswith("https:")
    return {"key": _cookie_name(request), "httponly": True, "samesite": "lax", "secure": is_secure}


def _cookie_name(request: Request) -> str:
    """Browsers share cookies between a host's ports, so two installations on one machine need two names."""
    port = request.headers.get("host", "").rpartition(":")[2]
    return f"denpa_{port}" if port.isascii() and port.isdecimal() else "denpa"


async def visitor(request: Request, services: Services, bearer: Bearer) -> User | None:
    secret = bearer.credentials if bearer else request.cookies.get(_cookie_name(request), "")
    user = await run_in_threadpool(user_of_token, services.store, secret) if secret else None
    if user is not None:
        request.state.user = user
        request.state.csrf = hmac.new(secret.encode(), b"csrf", "sha256").hexdigest()
        # Another site can make a browser send the cookie, but not a bearer token.
        if request.method != "GET" and bearer is None:
            await _check_csrf(request)
    return user


async def _check_csrf(request: Request) -> None:
    sent = request.headers.get("x-csrf-token")
    if sent is None and request.headers.get("content-type", "").startswith("application/x-www-form-urlencoded"):
        sent = str((await request.form()).get("csrf", ""))
    if not hmac.compare_digest((sent or "").encode(errors="replace"), request.state.csrf.encode()):
        raise Forbidden("this form is from another site or an earlier login; reload the page and try again")


Visitor = Annotated[User | None, Depends(visitor)]


async def _logged_in(user: Visitor) -> User:
    if user is None:
        raise unauthorized("You are not logged in, or your token has expired or been revoked.")
    return user


Reader = Annotated[User, permitted(_logged_in, "read")]
Member = Annotated[User, permitted(_logged_in, "submit")]
Admin = Annotated[User, permitted(_logged_in, "administer")]
