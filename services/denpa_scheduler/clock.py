"""The scheduler's loop."""

import logging
import threading
import time
from collections.abc import Callable

from denpa_scheduler import firing, housekeeping, leases, notices, webhooks
from denpa_scheduler.feeding import Feeder
from denpa_store.archive.measures import measure_some
from denpa_store.backends.database import OUTAGES
from denpa_store.backends.identity import note_move
from denpa_store.hosting.logs import configure_logging
from denpa_store.hosting.processes import StopRequest
from denpa_store.queue.broker import Broker
from denpa_store.settings import Settings
from denpa_store.store import Store
from denpa_store.upkeep.chores import BEAT_SECONDS

log = logging.getLogger(__name__)


def run_scheduler(settings: Settings) -> None:
    """Each duty has its own thread, so that a slow webhook or a costly estimate delays no lease."""
    stop = StopRequest()
    configure_logging("scheduler", settings.log_level)
    store, broker = Store.open(settings), Broker(settings.broker)
    note_move(store.database, settings.data_dir)
    duties: list[tuple[Callable[[], object], float]] = [
        (leases.Reconciler(store, broker).reconcile, 0.5),
        (Feeder(store, broker).feed_due, 0.1),
        (lambda: measure_some(store), 0.25),
        (lambda: firing.fire_due(store, time.time()), 0.5),
        (lambda: firing.conclude_finished(store), 1.0),
        (lambda: webhooks.deliver_due(store), 1.0),
        (lambda: notices.deliver_due(store), 1.0),
        (lambda: housekeeping.show_life(store), BEAT_SECONDS),
        (lambda: housekeeping.finish_deletions(store), 2.0),
        (lambda: housekeeping.clear_spreads(store), 2.0),
        (lambda: housekeeping.do_chores(store), 5.0),
    ]
    for duty, pause in duties:
        threading.Thread(target=_repeat, args=(duty, pause), daemon=True).start()
    log.info("scheduler started")
    # Every step is one transaction, so there is nothing to finish on the way out.
    while not stop:
        time.sleep(0.1)


def _repeat(duty: Callable[[], object], pause: float) -> None:
    """A duty that returns something true has more to do at once."""
    while True:
        try:
            if not duty():
                time.sleep(pause)
        except OUTAGES as error:
            log.warning("the database or the storage is out of reach: %s", error)
            time.sleep(1)
        except Exception:
            log.exception("a scheduler duty failed")
            time.sleep(5)
