"""Tells whether results can be stored, without ever waiting long for a storage that hangs."""

import math
import threading
import time

from denpa_store.backends.database import OUTAGES
from denpa_store.backends.storage import Storage

_SILENCE_SECONDS = 20.0


class StorageWatch:
    def __init__(self, storage: Storage, interval: float) -> None:
        self._storage, self._interval = storage, interval
        self._fault: str | None = None
        self._started_at = -math.inf
        self._probe: threading.Thread | None = None
        self._lock = threading.Lock()

    def fault(self, wait: float = 0.0) -> str | None:
        """What the last probe found. One that is due is started, and given `wait` seconds."""
        with self._lock:
            is_due = time.monotonic() - self._started_at >= self._interval
            if self._probe is None or (is_due and not self._probe.is_alive()):
                self._probe, self._started_at = threading.Thread(target=self._look, daemon=True), time.monotonic()
                self._probe.start()
            probe = self._probe
        probe.join(wait)
        if probe.is_alive() and time.monotonic() - self._started_at > _SILENCE_SECONDS:
            return f"the storage {self._storage.name} does not answer"
        return self._fault

    def _look(self) -> None:
        try:
            self._storage.probe()
            self._fault = None
        except OSError as error:
            self._fault = str(error)
        except OUTAGES:
            pass  # The database's fault, which says nothing of the storage.
