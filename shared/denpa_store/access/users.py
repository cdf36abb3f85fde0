"""Users, their roles and quotas, and their tokens, of which only a hash is kept."""

import hashlib
import logging
import os
import secrets
import time
from pathlib import Path
from typing import Any, Literal, TypeAlias

from sqlalchemy import bindparam, func, or_, select
from sqlalchemy.orm import Session

from denpa.discovery import TOKEN_FILE
from denpa_store.access import audit
from denpa_store.backends.prepared import Prepared, detached
from denpa_store.backends.tables import Token, User
from denpa_store.errors import Conflict, Forbidden, NotFound
from denpa_store.store import Store

Role: TypeAlias = Literal["viewer", "member", "admin"]
Permission: TypeAlias = Literal["read", "submit", "administer"]
PERMISSIONS: dict[str, frozenset[Permission]] = {
    "viewer": frozenset({"read"}),
    "member": frozenset({"read", "submit"}),
    "admin": frozenset({"read", "submit", "administer"}),
}
FIRST_ADMIN = "admin"
EMAIL = r"^[^\s@<>,;\x00-\x1f]+@[^\s@<>,;\x00-\x1f]+$"
_IS_VALID = Token.revoked_at.is_(None) & or_(Token.expires_at.is_(None), Token.expires_at > bindparam("now"))
_FROM_SETTING, _FROM_FILE = "DENPA_ADMIN_TOKEN", TOKEN_FILE
log = logging.getLogger(__name__)
_USER_OF_TOKEN = Prepared(
    select(User.__table__, Token.__table__)
    .join_from(User, Token)
    .where(Token.digest == bindparam("digest"), _IS_VALID, User.active)
)


def may(user: User, permission: Permission) -> bool:
    return permission in PERMISSIONS[user.role]


def require_owner(user: User, owner: str) -> None:
    if user.name != owner and not may(user, "administer"):
        raise Forbidden(f"only {owner} or an administrator may change this")


def authenticate(session: Session, secret: str) -> User | None:
    """The user, whose `token` is the one that they showed."""
    found = _USER_OF_TOKEN.first(session, digest=_digest(secret), now=time.time())
    if found is None:
        return None
    width = len(User.__table__.columns)
    user = detached(User, found[:width])
    user.token = detached(Token, found[width:])
    return user


def get_user(session: Session, name: str) -> User:
    user = session.get(User, name)
    if user is None:
        raise NotFound(f"there is no user {name}")
    return user


def list_users(session: Session) -> list[User]:
    return list(session.scalars(select(User).order_by(User.name)))


def create_user(session: Session, name: str, role: Role, actor: str = audit.OPERATOR, **settings: Any) -> User:
    """`settings` may hold the quotas, `email` and `subject`."""
    if session.get(User, name) is not None:
        raise Conflict(f"the user {name} already exists")
    user = User(name=name, role=role, **settings)
    session.add(user)
    session.flush()
    audit.record(session, actor, "user.create", name, role=role)
    return user


def change_user(session: Session, name: str, changes: dict[str, Any], actor: str = audit.OPERATOR) -> User:
    """A new mail address undoes the link to the provider's account, so that another can take its place."""
    user = get_user(session, name)
    changed = {field: [getattr(user, field), new] for field, new in changes.items() if getattr(user, field) != new}
    for field, value in changes.items():
        setattr(user, field, value)
    if changed.get("email", [None])[0] is not None:
        user.subject = None
    if not session.scalar(select(func.count()).where(User.role == "admin", User.active)):
        raise Conflict(f"{name} is the last administrator; appoint another first")
    if changed:
        audit.record(session, actor, "user.change", name, **changed)
    return user


def create_token(
    session: Session,
    owner: str,
    name: str,
    expires_at: float | None = None,
    secret: str | None = None,
    actor: str = audit.OPERATOR,
) -> tuple[Token, str]:
    """The secret cannot be had again."""
    secret = secret or f"dnp_{secrets.token_urlsafe(32)}"
    token = Token(owner=get_user(session, owner).name, name=name, digest=_digest(secret), expires_at=expires_at)
    session.add(token)
    session.flush()
    audit.record(session, actor, "token.create", token.id, owner=owner, name=name, expires=_date(expires_at))
    return token, secret


def allowed_expiry(user: User, wanted: float | None, days_after_sign_in: float) -> float | None:
    """No token outlives the one that made it. Only a browser's sign-in, which is short, may make a longer one."""
    shown = user.token
    if shown is None or shown.expires_at is None:
        return wanted
    latest = shown.created_at + days_after_sign_in * 86400 if shown.is_session else shown.expires_at
    if wanted is not None and wanted > latest + 1e-3:
        raise Forbidden(f"the token or sign-in that you are using can make none that lasts beyond {_date(latest)}")
    return latest if wanted is None else min(wanted, latest)


def list_tokens(session: Session, user: User) -> list[Token]:
    """An administrator sees everyone's. Sign-ins that have ended are left out."""
    is_listed = ~Token.is_session | _IS_VALID
    tokens = select(Token).where(is_listed).order_by(Token.created_at)
    return list(
        session.scalars(
            tokens if may(user, "administer") else tokens.where(Token.owner == user.name), {"now": time.time()}
        )
    )


def revoke_token(session: Session, user: User, token_id: str) -> None:
    token = session.get(Token, token_id)
    if token is None:
        raise NotFound(f"there is no token {token_id}")
    require_owner(user, token.owner)
    _revoke(session, user.name, token)


def _revoke(session: Session, actor: str, token: Token) -> None:
    if token.revoked_at is None:
        token.revoked_at = time.time()
        audit.record(session, actor, "token.revoke", token.id, owner=token.owner, name=token.name)


def admin_token_path(store: Store) -> Path:
    return store.settings.data_dir / TOKEN_FILE


def ensure_first_admin(store: Store) -> None:
    """Give a new installation its administrator, and make a changed `DENPA_ADMIN_TOKEN` replace the last."""
    given = store.settings.admin_token
    with store.write() as session:
        first = session.scalar(select(Token).order_by(Token.created_at).limit(1))
        if first is None:
            _issue_admin_token(store, session, given)
        elif given is not None and session.scalar(select(Token.id).where(Token.digest == _digest(given))) is None:
            replaced = list(
                session.scalars(select(Token).where(Token.owner == FIRST_ADMIN, Token.name == _FROM_SETTING))
            )
            # Revision 0001 gave the first token this name whether it came from the setting or not.
            if first.name == _FROM_FILE and first.digest != _digest(_token_in_file(store)):
                replaced.append(first)
            for token in replaced:
                _revoke(session, audit.OPERATOR, token)
            _issue_admin_token(store, session, given)
        elif given is not None and authenticate(session, given) is None:
            log.warning("DENPA_ADMIN_TOKEN was revoked, or its user is inactive; give it a new value")


def _token_in_file(store: Store) -> str:
    path = admin_token_path(store)
    return path.read_text().strip() if path.exists() else ""


def reset_admin_token(store: Store) -> str:
    """The way back in for whoever can reach the database: a new token, written to `admin.token`."""
    with store.write() as session:
        return _issue_admin_token(store, session, None)


def _issue_admin_token(store: Store, session: Session, given: str | None) -> str:
    if session.get(User, FIRST_ADMIN) is None:
        create_user(session, FIRST_ADMIN, "admin")
    change_user(session, FIRST_ADMIN, {"role": "admin", "active": True})
    _, secret = create_token(session, FIRST_ADMIN, _FROM_SETTING if given else _FROM_FILE, secret=given)
    if given is None:
        # Before the commit: a token that nobody can read would lock everybody out.
        path = admin_token_path(store)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(secret + "\n")
    return secret


def _date(moment: float | None) -> str | None:
    return None if moment is None else time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime(moment))


def _digest(secret: str) -> str:
    # Tokens are long and random, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
