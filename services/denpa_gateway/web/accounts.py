"""Tokens, and for administrators, users."""

from collections.abc import Callable
from datetime import UTC, datetime

from fastapi import Request, Response

from denpa.errors import DenpaError
from denpa.model.base import validate
from denpa_gateway.access import Backend, Services, public_address
from denpa_gateway.api import accounts as api
from denpa_gateway.problems import problem_of
from denpa_gateway.web.forms import Posted, filled
from denpa_gateway.web.pages import page_router, redirect, render
from denpa_gateway.web.sessions import Admin, Reader
from denpa_store.access.quotas import storage_used
from denpa_store.access.users import PERMISSIONS
from denpa_store.backends.tables import User

router = page_router()


@router.get("/tokens")
def tokens_page(request: Request, user: Reader, services: Services) -> Response:
    return _render(request, user, services, "tokens")


@router.post("/tokens")
def create_token(request: Request, user: Reader, services: Services, posted: Posted) -> Response:
    def create() -> api.TokenView:
        return api.create_token(request, user, services, validate(api.NewToken, filled(posted)))

    return _attempt(request, user, services, "tokens", create)


@router.post("/tokens/{token_id}/revoke")
def revoke_token(user: Reader, services: Services, token_id: str) -> Response:
    api.revoke_token(user, services, token_id)
    return redirect("/tokens")


@router.get("/users")
def users_page(request: Request, user: Admin, services: Services) -> Response:
    return _render(request, user, services, "users")


@router.post("/users")
def create_user(request: Request, user: Admin, services: Services, posted: Posted) -> Response:
    def create() -> api.TokenView:
        made = api.create_user(user, services, validate(api.NewUser, filled(posted)))
        return api.create_token(request, user, services, api.NewToken(name="First login", owner=made.name))

    return _attempt(request, user, services, "users", create)


@router.post("/users/{name}")
def change_user(request: Request, user: Admin, services: Services, name: str, posted: Posted) -> Response:
    def change() -> None:
        changes = {key: value.strip() or None for key, value in posted.items()} | {"active": "active" in posted}
        api.change_user(user, services, name, validate(api.UserChanges, changes))

    return _attempt(request, user, services, "users", change)


def _attempt(
    request: Request, user: User, services: Backend, page: str, act: Callable[[], api.TokenView | None]
) -> Response:
    """A new token's secret cannot be had again, so it is shown in this very answer."""
    try:
        made = act()
    except DenpaError as error:
        return _render(request, user, services, page, error=error)
    return redirect(f"/{page}") if made is None else _render(request, user, services, page, made)


def _render(
    request: Request,
    user: User,
    services: Backend,
    page: str,
    made: api.TokenView | None = None,
    error: DenpaError | None = None,
) -> Response:
    problem = problem_of(error)[0] if error else None
    people = api.list_users(user, services).items
    with services.store.read() as session:
        stored = {one.name: storage_used(session, one.name) for one in people} if page == "users" else {}
    return render(
        request,
        f"{page}.html",
        problem.status if problem else 200,
        problem=problem,
        made=made,
        address=public_address(request, services.store.settings),
        tokens=api.list_tokens(user, services).items[::-1],
        people=people,
        stored=stored,
        roles=list(PERMISSIONS),
        now=datetime.now(UTC),
    )
