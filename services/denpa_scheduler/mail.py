"""Sends a plain mail through the lab's own server."""

import smtplib
import ssl
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from urllib.parse import unquote, urlsplit

from denpa_scheduler.webhooks import DELIVERED
from denpa_store.settings import Settings

_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
_TIMEOUT_SECONDS = 20


def send(settings: Settings, to: str | None, subject: str, text: str) -> str:
    """Returns the outcome."""
    if settings.smtp_url is None or not to:
        return "the scheduler has no DENPA_SMTP_URL" if to else "the owner has no mail address"
    try:
        message = EmailMessage()
        message["From"], message["To"], message["Subject"] = settings.mail_from, to, " ".join(subject.split())
        message["Date"], message["Auto-Submitted"] = formatdate(), "auto-generated"
        message["Message-ID"] = make_msgid(domain=settings.mail_from.rpartition("@")[2].rstrip("> "))
        message.set_content(text, cte="quoted-printable")
        _hand_over(settings.smtp_url, message)
    except (OSError, ValueError) as error:
        return f"the mail server did not take it: {type(error).__name__}: {error}"[:300]
    return DELIVERED


def _hand_over(address: str, message: EmailMessage) -> None:
    url, trust = urlsplit(address), ssl.create_default_context()
    host, port = url.hostname or "", url.port or _PORTS[url.scheme]
    with (
        smtplib.SMTP_SSL(host, port, timeout=_TIMEOUT_SECONDS, context=trust)
        if url.scheme == "smtps"
        else smtplib.SMTP(host, port, timeout=_TIMEOUT_SECONDS)
    ) as server:
        if url.scheme == "smtp+starttls":
            server.starttls(context=trust)
        if url.username:
            server.login(unquote(url.username), unquote(url.password or ""))
        server.send_message(message)
