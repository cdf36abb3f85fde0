"""A folder of dated backups, each of which shares its unchanged files with the one before."""

import fcntl
import json
import re
import shutil
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from denpa.errors import DenpaError
from denpa_store.backends.identity import installation_of
from denpa_store.store import Store
from denpa_store.upkeep.backups import MANIFEST, Contents, back_up

_NAME = re.compile(r"\d{4}-\d\d-\d\dT\d{6}\.\d{3}Z")
_UNFINISHED = ".unfinished"


def back_up_in_turn(store: Store, folder: Path, keep: int) -> tuple[Path, Contents]:
    """Add a backup, and remove this installation's oldest beyond `keep`.

    None is removed after a backup that lacks a file: an older one may hold the only copy.
    """
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with store.read() as session:
        installation = installation_of(session).id
    with (folder / ".lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise DenpaError(f"another backup into {folder} is under way") from None
        earlier = sorted(path for path in folder.iterdir() if _installation_in(path) == installation)
        draft = folder / _UNFINISHED
        shutil.rmtree(draft, ignore_errors=True)
        contents = back_up(store, draft, earlier[-1] if earlier else None)
        made = draft.rename(folder / (f"{datetime.now(UTC):%Y-%m-%dT%H%M%S.%f}"[:-3] + "Z"))
        for old in [] if contents.damaged else earlier[: max(len(earlier) + 1 - keep, 0)]:
            shutil.rmtree(old.rename(draft))  # Renamed first, so that half of it is never taken for a backup.
    return made, contents


def _installation_in(path: Path) -> str | None:
    """`None` for whatever this module did not make."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        if _NAME.fullmatch(path.name):
            return str(json.loads((path / MANIFEST).read_bytes())["installation"])
    return None
