"""Runs the gateway."""

import threading

import uvicorn

from denpa_gateway.app import create_app
from denpa_store.access.users import ensure_first_admin
from denpa_store.hosting.logs import configure_logging
from denpa_store.hosting.network import listen
from denpa_store.queue.broker import Broker
from denpa_store.settings import Settings
from denpa_store.store import Store


def run_gateway(settings: Settings, host: str, port: int) -> None:
    configure_logging("gateway", settings.log_level)
    broker = Broker(settings.broker)
    with listen(host, port) as listener:
        store = Store.open(settings)
        ensure_first_admin(store)
        app = create_app(store, broker)
        threading.Thread(target=broker.hear_endings, args=(app.state.backend.endings.announce,), daemon=True).start()
        # No access log: a login link carries a token in its query.
        config = uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=2)
        uvicorn.Server(config).run([listener])
