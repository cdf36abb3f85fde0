"""Users, their roles and quotas, and their tokens, of which only a hash is kept."""

import hashlib
import os
import secrets
import time
from pathlib import Path
from typing import Any, Literal, TypeAlias

from sqlalchemy import bindparam, func, or_, select
from sqlalchemy.orm import Session

from denpa.discovery import TOKEN_FILE
from denpa.units import engineering
from denpa_store.backends.tables import PAUSED, UNFINISHED, Job, ResultFile, Study, Token, Upload, User
from denpa_store.errors import Conflict, Forbidden, NotFound, QuotaExceeded
from denpa_store.store import Store

Role: TypeAlias = Literal["viewer", "member", "admin"]
Permission: TypeAlias = Literal["read", "submit", "administer"]
PERMISSIONS: dict[str, frozenset[Permission]] = {
    "viewer": frozenset({"read"}),
    "member": frozenset({"read", "submit"}),
    "admin": frozenset({"read", "submit", "administer"}),
}
FIRST_ADMIN = "admin"
_IS_VALID = Token.revoked_at.is_(None) & or_(Token.expires_at.is_(None), Token.expires_at > bindparam("now"))
_USER_OF_TOKEN = select(User).join(Token).where(Token.digest == bindparam("digest"), _IS_VALID, User.active)


def may(user: User, permission: Permission) -> bool:
    return permission in PERMISSIONS[user.role]


def require_owner(user: User, owner: str) -> None:
    if user.name != owner and not may(user, "administer"):
        raise Forbidden(f"only {owner} or an administrator may change this")


def authenticate(session: Session, secret: str) -> User | None:
    return session.scalar(_USER_OF_TOKEN, {"digest": _digest(secret), "now": time.time()})


def get_user(session: Session, name: str) -> User:
    user = session.get(User, name)
    if user is None:
        raise NotFound(f"there is no user {name}")
    return user


def list_users(session: Session) -> list[User]:
    return list(session.scalars(select(User).order_by(User.name)))


def create_user(session: Session, name: str, role: Role, **quotas: int | None) -> User:
    if session.get(User, name) is not None:
        raise Conflict(f"the user {name} already exists")
    user = User(name=name, role=role, **quotas)
    session.add(user)
    session.flush()
    return user


def change_user(session: Session, name: str, changes: dict[str, Any]) -> User:
    user = get_user(session, name)
    for field, value in changes.items():
        setattr(user, field, value)
    if not session.scalar(select(func.count()).where(User.role == "admin", User.active)):
        raise Conflict(f"{name} is the last administrator; appoint another first")
    return user


def create_token(
    session: Session, owner: str, name: str, expires_at: float | None = None, secret: str | None = None
) -> tuple[Token, str]:
    """The secret cannot be had again."""
    secret = secret or f"dnp_{secrets.token_urlsafe(32)}"
    token = Token(owner=get_user(session, owner).name, name=name, digest=_digest(secret), expires_at=expires_at)
    session.add(token)
    session.flush()
    return token, secret


def list_tokens(session: Session, user: User) -> list[Token]:
    """An administrator sees everyone's."""
    tokens = select(Token).order_by(Token.created_at)
    return list(session.scalars(tokens if may(user, "administer") else tokens.where(Token.owner == user.name)))


def revoke_token(session: Session, user: User, token_id: str) -> None:
    token = session.get(Token, token_id)
    if token is None:
        raise NotFound(f"there is no token {token_id}")
    require_owner(user, token.owner)
    token.revoked_at = token.revoked_at or time.time()


def admin_token_path(store: Store) -> Path:
    return store.settings.data_dir / TOKEN_FILE


def ensure_first_admin(store: Store) -> None:
    """Give a new installation its administrator."""
    with store.write() as session:
        if session.scalar(select(Token.id).limit(1)) is None:
            _issue_admin_token(store, session, store.settings.admin_token)


def reset_admin_token(store: Store) -> str:
    """The way back in for whoever can reach the database: a new token, written to `admin.token`."""
    with store.write() as session:
        return _issue_admin_token(store, session, None)


def _issue_admin_token(store: Store, session: Session, given: str | None) -> str:
    admin = session.get(User, FIRST_ADMIN) or create_user(session, FIRST_ADMIN, "admin")
    admin.role, admin.active = "admin", True
    _, secret = create_token(session, FIRST_ADMIN, "admin.token", secret=given)
    if given is None:
        # Before the commit: a token that nobody can read would lock everybody out.
        path = admin_token_path(store)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(secret + "\n")
    return secret


def storage_used(session: Session, owner: str) -> int:
    """Bytes of the user's uploads and of the results that were computed for them."""
    results = select(func.sum(ResultFile.size)).join(Job, Job.run_id == ResultFile.run_id)
    uploads = select(func.sum(Upload.size)).where(Upload.owner == owner)
    return sum(int(session.scalar(part) or 0) for part in (results.where(Job.owner == owner, ~Job.reused), uploads))


def check_quotas(session: Session, user: User, new_jobs: int = 0, new_bytes: int = 0) -> None:
    if user.max_queued is not None and new_jobs:
        jobs = select(func.count()).where(Job.study_id.is_(None), Job.state.in_(UNFINISHED), Job.owner == user.name)
        studies = select(func.sum(Study.total)).where(Study.state.in_([*UNFINISHED, PAUSED]), Study.owner == user.name)
        waiting = sum(int(session.scalar(part) or 0) for part in (jobs, studies))
        if waiting + new_jobs > user.max_queued:
            raise QuotaExceeded(
                f"{user.name} has {waiting} unfinished jobs and points, and {new_jobs} more would pass the quota of "
                f"{user.max_queued}; wait, or cancel some"
            )
    if user.max_storage_bytes is not None:
        used = storage_used(session, user.name)
        if used + new_bytes > user.max_storage_bytes:
            raise QuotaExceeded(
                f"{user.name} uses {engineering(used, 'B')} of a storage quota of "
                f"{engineering(user.max_storage_bytes, 'B')}; delete old jobs, or ask for more"
            )


def _digest(secret: str) -> str:
    # Tokens are long and random, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
