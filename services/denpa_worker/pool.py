"""The Celery prefork pool. The keeper starts it as `python -m denpa_worker.pool WORKER_ID`."""

import gc
import signal
import sys
from functools import cache

from celery import signals

from denpa.units import to_si
from denpa_store.hosting.logs import configure_logging
from denpa_store.queue.broker import SHARED_QUEUE, WORK_TASK, Broker, celery_app, worker_queue
from denpa_store.settings import load_settings
from denpa_store.store import Store
from denpa_worker.runner import Runner


def main(worker_id: str) -> None:
    # Slurm signals every process of a job. Only the keeper may act on that, or nothing would be checkpointed.
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM, signal.SIGUSR1})
    settings = load_settings()
    app = celery_app(settings.broker)

    @cache
    def runner() -> Runner:
        # Made in the child: connections must not cross a fork.
        return Runner(Store(settings), Broker(settings.broker), worker_id)

    def work(_announced_id: str) -> None:
        runner().work_until_idle()

    def set_up_logging(**_: object) -> None:
        configure_logging("worker", settings.log_level)

    app.task(name=WORK_TASK)(work)
    signals.setup_logging.connect(set_up_logging, weak=False)
    _load_what_children_share()
    queues = f"{worker_queue(worker_id)},{SHARED_QUEUE}"
    options = [
        "--pool=prefork",
        f"--concurrency={settings.worker_cores}",
        f"--queues={queues}",
        f"--hostname={worker_id}",
    ]
    app.worker_main(["--quiet", "worker", *options, "--without-gossip", "--without-mingle", "--without-heartbeat"])


def _load_what_children_share() -> None:
    """Once here, so that a replaced child is ready at once. Never a kernel: compiled code may not survive a fork."""
    import xarray

    xarray.Dataset(coords={"length": [to_si("1 mm", "m")]})
    gc.freeze()


if __name__ == "__main__":
    main(sys.argv[1])
