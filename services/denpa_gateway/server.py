"""Runs the gateway."""

import logging
import threading

import uvicorn

from denpa_gateway.app import create_app
from denpa_store.access.users import ensure_first_admin
from denpa_store.backends.identity import note_move
from denpa_store.hosting.logs import configure_logging
from denpa_store.hosting.network import listen
from denpa_store.queue.broker import Broker
from denpa_store.settings import Settings
from denpa_store.store import Store
from denpa_store.upkeep.doctor import network_file_system

log = logging.getLogger(__name__)


def run_gateway(settings: Settings, host: str, port: int) -> None:
    configure_logging("gateway", settings.log_level)
    broker = Broker(settings.broker)
    with listen(host, port) as listener:
        store = Store.open(settings)
        ensure_first_admin(store)
        note_move(store.database, settings.data_dir)
        if store.database.file and (kind := network_file_system(store.database.file)):
            log.error("the SQLite database is on %s, where it can be corrupted; see `denpa doctor`", kind)
        app = create_app(store, broker)
        threading.Thread(target=broker.hear_endings, args=(app.state.backend.endings.announce,), daemon=True).start()
        # No access log: a login link carries a token in its query.
        config = uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=2)
        uvicorn.Server(config).run([listener])
