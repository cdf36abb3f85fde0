"""Users and tokens."""

from typing import Annotated

from fastapi import APIRouter, Request
from pydantic import ByteSize, Field

from denpa.model.job import Name
from denpa.model.quantities import Integer
from denpa_gateway.access import Admin, Reader, Services, public_address
from denpa_gateway.api.inputs import Body, Moment, timestamp
from denpa_gateway.api.views import Page, Time, View
from denpa_store.access import users

UserName = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._@-]{0,63}$")]
Quota = Annotated[Integer, Field(ge=0, lt=2**62)] | None
router = APIRouter(tags=["accounts"])


class UserSettings(Body):
    role: users.Role = "member"
    max_cores: Quota = None
    """Cores in use at once."""
    max_queued: Quota = None
    """Unfinished jobs, with all the points of unfinished sweeps."""
    max_storage_bytes: Annotated[ByteSize, Field(lt=2**62)] | None = None
    """Results and uploads, such as `20GB`."""
    email: Annotated[str, Field(max_length=254, pattern=users.EMAIL)] | None = None
    """For notices. Whoever signs in with this address, verified by the OpenID provider, becomes this user."""


class NewUser(UserSettings):
    name: UserName


class UserChanges(UserSettings):
    """Only the keys that are sent change."""

    active: bool = True
    """An inactive user's tokens and schedules stop working. Their jobs stay."""


class UserView(View):
    name: str
    role: users.Role
    active: bool
    max_cores: int | None
    max_queued: int | None
    max_storage_bytes: int | None
    email: str | None
    created_at: Time


class NewToken(Body):
    name: Name = ""
    """What it is for."""
    owner: UserName | None = None
    """By default, you. Only an administrator may name someone else."""
    expires_at: Moment | None = None
    """At the latest, and by default, when the token that makes it does."""


class TokenView(View):
    id: str
    owner: str
    name: str
    created_at: Time
    expires_at: Time | None
    revoked_at: Time | None
    token: str | None = None
    """The secret. Shown once, as the token is made."""
    login_url: str | None = None
    """Shown with it."""


@router.get("/me")
def get_me(user: Reader) -> UserView:
    return UserView.model_validate(user)


@router.get("/users")
def list_users(_: Reader, services: Services) -> Page[UserView]:
    with services.store.read() as session:
        return Page(items=[UserView.model_validate(user) for user in users.list_users(session)])


@router.post("/users", status_code=201)
def create_user(user: Admin, services: Services, new: NewUser) -> UserView:
    """Then make them a token."""
    with services.store.write() as session:
        return UserView.model_validate(users.create_user(session, actor=user.name, **new.model_dump()))


@router.patch("/users/{name}")
def change_user(user: Admin, services: Services, name: str, changes: UserChanges) -> UserView:
    with services.store.write() as session:
        return UserView.model_validate(
            users.change_user(session, name, changes.model_dump(exclude_unset=True), user.name)
        )


@router.get("/tokens")
def list_tokens(user: Reader, services: Services) -> Page[TokenView]:
    """Your own, or for an administrator everyone's."""
    with services.store.read() as session:
        return Page(items=[TokenView.model_validate(token) for token in users.list_tokens(session, user)])


@router.post("/tokens", status_code=201)
def create_token(request: Request, user: Reader, services: Services, new: NewToken) -> TokenView:
    users.require_owner(user, new.owner or user.name)
    settings = services.store.settings
    expires_at = users.allowed_expiry(user, timestamp(new.expires_at), settings.oidc_token_days)
    with services.store.write() as session:
        token, secret = users.create_token(session, new.owner or user.name, new.name, expires_at, actor=user.name)
    shown = {"token": secret, "login_url": f"{public_address(request, settings)}/login?token={secret}"}
    return TokenView.model_validate(token).model_copy(update=shown)


@router.delete("/tokens/{token_id}", status_code=204)
def revoke_token(user: Reader, services: Services, token_id: str) -> None:
    with services.store.write() as session:
        users.revoke_token(session, user, token_id)
