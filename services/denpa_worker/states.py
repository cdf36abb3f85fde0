"""A solver's arrays in the file storage: checkpoints, and the parts that workers hand each other."""

import io
import logging
import zipfile

import numpy as np

from denpa.solvers.core.context import State
from denpa_store.backends.storage import Storage
from denpa_store.backends.tables import new_id

_REVISION = "__revision__"
log = logging.getLogger(__name__)


def write_state(storage: Storage, state: State, revision: int) -> str:
    """Returns its location, which is new."""
    buffer, location = io.BytesIO(), f"checkpoints/{new_id()}.npz"
    np.savez(buffer, allow_pickle=False, **{**state, _REVISION: np.array(revision)})
    storage.write(location, buffer.getvalue())
    return location


def read_state(storage: Storage, location: str, revision: int) -> State | None:
    """`None` if it is gone, damaged or of another revision. Raises `OSError` if the storage is down."""
    try:
        content = storage.read(location)
    except FileNotFoundError:
        content = b""
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as saved:
            state = dict(saved)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
        log.warning("doing the work again, since %s is unreadable: %s", location, error)
        return None
    return state if state.pop(_REVISION) == revision else None
