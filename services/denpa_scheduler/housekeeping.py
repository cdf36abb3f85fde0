"""The installation's own recurring work: deletions that are under way, backups and pruning."""

import logging
import time
from collections.abc import Callable
from datetime import datetime

from cronsim import CronSim
from sqlalchemy import select, update

from denpa_store.access import audit
from denpa_store.archive.search import Filter
from denpa_store.archive.studies import finish_deleting
from denpa_store.backends.tables import DELETING, IMPORTING, Chore, Study
from denpa_store.queue import parts
from denpa_store.store import Store
from denpa_store.upkeep import chores
from denpa_store.upkeep.pruning import OldWork, prune
from denpa_store.upkeep.rotation import back_up_in_turn

_SILENT_IMPORT_SECONDS = 3600.0
_DELETING_SECONDS = 10.0
log = logging.getLogger(__name__)


def show_life(store: Store) -> None:
    with store.write(durable=False) as session:
        chores.note_ending(session, chores.SCHEDULER)


def finish_deletions(store: Store) -> bool:
    """Returns whether there were any."""
    is_given_up = (Study.state == IMPORTING) & (Study.last_served < time.time() - _SILENT_IMPORT_SECONDS)
    with store.read() as session:
        doomed = session.execute(select(Study.id, Study.state).where((Study.state == DELETING) | is_given_up)).all()
    if any(study.state == IMPORTING for study in doomed):
        with store.write() as session:
            session.execute(update(Study).where(is_given_up).values(state=DELETING))
    for study in doomed:
        if study.state == DELETING:
            finish_deleting(store, study.id, _DELETING_SECONDS)
    return bool(doomed)


def clear_spreads(store: Store) -> None:
    """Remove the shared parts of runs that have ended."""
    with store.read() as session:
        if not parts.has_leftovers(session):
            return
    with store.write() as session:
        unneeded = parts.forget(session)
    store.storage.remove(unneeded)


def do_chores(store: Store, now: float | None = None) -> None:
    """The backup goes first, so that it holds whatever pruning then deletes."""
    settings, now = store.settings, now or time.time()
    if settings.backup_dir is not None and _take_turn(store, chores.BACKUP, settings.backup_cron, now):
        _attempt(store, chores.BACKUP, _back_up)
    if settings.prune_cron is not None and _take_turn(store, chores.PRUNING, settings.prune_cron, now):
        _attempt(store, chores.PRUNING, _prune)


def _take_turn(store: Store, name: str, cron: str, now: float) -> bool:
    """Whether it is due and this scheduler's to do. Times that were missed are made up for once."""
    with store.read() as session:
        last = session.scalar(select(Chore.started_at).where(Chore.name == name))
    if last is not None and next(CronSim(cron, datetime.fromtimestamp(last)), datetime.max) > datetime.fromtimestamp(
        now
    ):
        return False
    with store.write() as session:
        chore = session.merge(Chore(name=name))
        if chore.started_at != last:
            return False
        chore.started_at = now
    return last is not None


def _attempt(store: Store, name: str, chore: Callable[[Store], None]) -> None:
    try:
        chore(store)
    except Exception as error:
        log.exception("the scheduled %s failed", name)
        with store.write() as session:
            chores.note_ending(session, name, str(error)[:1000])


def _back_up(store: Store) -> None:
    assert store.settings.backup_dir is not None
    folder, contents = back_up_in_turn(store, store.settings.backup_dir, store.settings.backup_keep)
    chores.note_backup(store, contents.damaged)
    log.log(
        logging.ERROR if contents.damaged else logging.INFO,
        "backed up to %s",
        folder,
        extra={"lacking": contents.damaged[:5]},
    )


def _prune(store: Store) -> None:
    age = store.settings.prune_older_than
    old = None if age is None else OldWork(Filter(until=time.time() - age), store.settings.prune_keep_tags)
    pruned = prune(store, old, actor=audit.SCHEDULER)
    log.info("pruned %d jobs and %d studies", len(pruned.jobs), len(pruned.studies))
    with store.write() as session:
        chores.note_ending(session, chores.PRUNING)
