"""From an identity that the OpenID provider vouches for to a user and a session."""

import re
import time
from collections.abc import Mapping
from itertools import count
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from denpa_store.access import audit, users
from denpa_store.backends.tables import User
from denpa_store.errors import Forbidden
from denpa_store.settings import Settings

SESSION_SECONDS = 12 * 3600


def sign_in(session: Session, settings: Settings, claims: Mapping[str, Any]) -> str:
    """Returns the session's token. A name alone never leads to an account: at many providers anyone can pick theirs."""
    groups = claims.get("groups")
    if settings.oidc_group and settings.oidc_group not in (groups if isinstance(groups, list) else [groups]):
        raise Forbidden(f"this server is for the group {settings.oidc_group}, and the provider does not list you in it")
    subject = f"{claims['iss']} {claims['sub']}"
    user = session.scalar(select(User).where(User.subject == subject)) or _first_sign_in(
        session, settings, subject, claims
    )
    if not user.active:
        raise Forbidden(f"the account {user.name} is inactive")
    token, secret = users.create_token(
        session, user.name, "Sign-in", time.time() + SESSION_SECONDS, actor=audit.PROVIDER
    )
    token.is_session = True
    return secret


def _first_sign_in(session: Session, settings: Settings, subject: str, claims: Mapping[str, Any]) -> User:
    email = claims.get("email") if claims.get("email_verified") in (True, "true") or settings.oidc_trust_email else None
    email = email if isinstance(email, str) and re.fullmatch(users.EMAIL, email) else None
    invited = select(User).where(func.lower(User.email) == func.lower(email), User.subject.is_(None))
    if email and (user := session.scalar(invited.order_by(User.created_at).limit(1))):
        return users.change_user(session, user.name, {"subject": subject}, audit.PROVIDER)
    if settings.oidc_new_user_role is None:
        missing = f"no account has the address {email}" if email else "it gives no verified mail address"
        raise Forbidden(f"you are signed in at the provider, but {missing}; ask an administrator for an account")
    name = _free_name(session, str(claims.get("preferred_username") or claims.get("email") or ""))
    return users.create_user(session, name, settings.oidc_new_user_role, audit.PROVIDER, email=email, subject=subject)


def _free_name(session: Session, wanted: str) -> str:
    stem = re.sub(r"[^A-Za-z0-9._-]", "", wanted.partition("@")[0]).lstrip("._-")[:56] or "user"
    taken = {users.FIRST_ADMIN, *(name.lower() for name in session.scalars(select(User.name)))}
    return next(
        name for number in count(1) if (name := f"{stem}-{number}" if number > 1 else stem).lower() not in taken
    )
