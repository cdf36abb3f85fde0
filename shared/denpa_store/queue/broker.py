"""The Celery side of the queue.

A message only wakes a worker, which then claims whatever the database says is next. Losing or repeating one is
harmless, so there are no late acknowledgements, no result backend and no retries. The same goes for the announcement
of a job's end, which only spares a waiting gateway its next look at the database.
"""

import logging
import os
import ssl
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, urlencode

from celery import Celery

WORK_TASK = "denpa.work"
SHARED_QUEUE = "denpa"
_ENDINGS = "denpa.ended"
_MOST_UNSENT = 4
log = logging.getLogger(__name__)


def worker_queue(worker_id: str) -> str:
    return f"{SHARED_QUEUE}.{worker_id}"


def celery_app(broker_url: str) -> Any:
    # Celery lets these outrank any configuration, and on a shared machine they are another application's.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    app = Celery("denpa", broker=broker_url, set_as_current=False)
    if broker_url.startswith("rediss://"):
        app.conf.broker_url, app.conf.broker_use_ssl = _with_tls(broker_url)
    app.conf.update(
        task_default_queue=SHARED_QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        worker_lost_wait=1,
        worker_proc_alive_timeout=60,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={"socket_timeout": 5, "socket_connect_timeout": 1, "priority_steps": [0]},
    )
    return app


def _with_tls(broker_url: str) -> tuple[str, dict[str, Any]]:
    """The URL without its `ssl_` options, and those options. Left to itself, kombu would accept any certificate."""
    address, _, query = broker_url.partition("?")
    given = dict(parse_qsl(query))
    options: dict[str, Any] = {name: given.pop(name) for name in list(given) if name.startswith("ssl_")}
    is_checked = not options.get("ssl_cert_reqs", "").lower().endswith("none")
    options["ssl_cert_reqs"] = ssl.CERT_REQUIRED if is_checked else ssl.CERT_NONE
    options["ssl_check_hostname"] = is_checked and options.get("ssl_check_hostname", "").lower() not in {"false", "0"}
    return f"{address}?{urlencode(given)}".rstrip("?"), options


class Broker:
    def __init__(self, url: str) -> None:
        self._app = celery_app(url)
        self._app.conf.broker_transport_options["max_retries"] = 0
        self._closed = threading.Event()
        self._sender, self._unsent = ThreadPoolExecutor(1), threading.Semaphore(_MOST_UNSENT)

    def wake(self, work_id: str, worker_id: str | None = None) -> bool:
        """Tell one worker, or any, that a job or study waits. Never raises: the scheduler sends again."""
        queue = SHARED_QUEUE if worker_id is None else worker_queue(worker_id)
        try:
            self._app.send_task(WORK_TASK, (work_id,), queue=queue, ignore_result=True)
        except Exception as error:
            log.warning("the broker is out of reach: %s", error, extra={"job": work_id})
            return False
        return True

    def wake_soon(self, work_id: str) -> None:
        """As `wake`, from a thread of its own: the caller may hold the write lock, and must not wait for the broker."""
        if self._unsent.acquire(blocking=False):
            self._sender.submit(self.wake, work_id).add_done_callback(lambda _: self._unsent.release())

    def announce_end(self, job_id: str) -> None:
        with suppress(Exception), self._app.pool.acquire(block=True) as connection:
            connection.default_channel.client.publish(_ENDINGS, job_id)

    def hear_endings(self, listener: Callable[[str], None]) -> None:
        """Pass on each announced id, through any outage, until the broker is closed."""
        while not self._closed.is_set():
            with (
                suppress(Exception),
                self._app.connection_for_read() as connection,
                connection.default_channel.client.pubsub() as subscription,
            ):
                subscription.subscribe(_ENDINGS)
                while not self._closed.is_set():
                    message = subscription.get_message(timeout=60)
                    if message is None:
                        subscription.ping()  # Or a server that has vanished would go unnoticed.
                    elif message["type"] == "message":
                        listener(message["data"].decode())
            self._closed.wait(1)

    def is_reachable(self) -> bool:
        return self.fault() is None

    def fault(self) -> str | None:
        """Why it cannot be reached, if it cannot."""
        try:
            with self._app.connection_for_write() as connection:
                connection.default_channel.client.ping()
        except Exception as error:
            return str(error) or type(error).__name__
        return None

    def close(self) -> None:
        self._closed.set()
        self._sender.shutdown(cancel_futures=True)
        self._app.close()
