"""Shows under each file of the form what was understood of it."""

from functools import lru_cache
from typing import Any

from denpa.errors import DenpaError
from denpa.formats.inspection import FileFacts, holds_tables, inspect_file
from denpa.model.files import is_file_reference
from denpa_gateway.web.editor.form import Form
from denpa_gateway.web.job_text import value_at
from denpa_store.archive.submission import look_at_upload
from denpa_store.backends.tables import User
from denpa_store.store import Store

_MOST_FILES = 12


def add_file_facts(store: Store, user: User, form: Form, document: dict[str, Any]) -> None:
    fields = [field for field in form.walk() if field.control == "file" and field.text and holds_tables(field.text)]
    for field in fields[:_MOST_FILES]:
        reference = value_at(document, field.steps)
        if is_file_reference(reference) and isinstance(digest := reference.get("sha256"), str):
            field.facts = look_at_upload(store, user, field.text, digest, _facts)


def _facts(store: Store, name: str, digest: str) -> FileFacts | None:
    """None for a file that cannot be read: the job's own error says why."""
    try:
        return _kept_facts(store, name, digest)
    except (DenpaError, ValueError):
        return None


@lru_cache(maxsize=64)
def _kept_facts(store: Store, name: str, digest: str) -> FileFacts:
    """The form is drawn anew after every edit."""
    return inspect_file(store.uploaded_file(name, digest), name)
