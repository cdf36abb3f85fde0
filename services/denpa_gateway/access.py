"""What routes depend on: the store, the broker, and a user with a given permission."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from denpa_gateway.endings import Endings
from denpa_store.access import users
from denpa_store.backends.storage_watch import StorageWatch
from denpa_store.backends.tables import User
from denpa_store.errors import Forbidden
from denpa_store.queue.broker import Broker
from denpa_store.settings import Settings
from denpa_store.store import Store


@dataclass(frozen=True)
class Backend:
    store: Store
    broker: Broker
    endings: Endings = field(default_factory=Endings)

    @cached_property
    def storage_watch(self) -> StorageWatch:
        return StorageWatch(self.store.storage, interval=1.0)


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


Services = Annotated[Backend, Depends(_backend)]
Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def public_address(request: Request, settings: Settings) -> str:
    return (settings.public_url or str(request.base_url)).rstrip("/")


def user_of_token(store: Store, secret: str) -> User | None:
    with store.read() as session:
        return users.authenticate(session, secret)


def permitted(identify: Callable[..., Awaitable[User]], permission: users.Permission) -> Any:
    """A dependency on the user whom `identify` finds, who must have the permission."""

    async def permitted_user(user: Annotated[User, Depends(identify)]) -> User:
        if not users.may(user, permission):
            raise Forbidden(f"{user.name} has the role {user.role}, which may not {permission}")
        return user

    return Depends(permitted_user)


def unauthorized(detail: str) -> HTTPException:
    return HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})


async def _token_holder(services: Services, bearer: Bearer) -> User:
    if bearer is None:
        raise unauthorized("Send `Authorization: Bearer TOKEN`.")
    user = await run_in_threadpool(user_of_token, services.store, bearer.credentials)
    if user is None:
        raise unauthorized("The token is unknown, expired or revoked.")
    return user


Reader = Annotated[User, permitted(_token_holder, "read")]
Member = Annotated[User, permitted(_token_holder, "submit")]
Admin = Annotated[User, permitted(_token_holder, "administer")]
