"""Real services, as processes, for end-to-end tests."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from denpa.client.connection import CONNECTION_LIMITS
from denpa_store.hosting.processes import stop_child

PLUGINS = Path(__file__).parent / "plugins"
"""On the path, this offers the kind `toy` through an entry point."""
_reservations = []


def free_port():
    """It stays bound until the tests end, so that the system gives it to nobody else, though a server may listen."""
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    _reservations.append(holder)
    return holder.getsockname()[1]


def until(condition, timeout=120, what=""):
    """The first true value of `condition`. The timeout is generous: it guards against hangs and measures nothing."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what or condition}"
        time.sleep(0.05)
    return value


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def service_environment(**settings):
    """This process's environment without its Denpa settings, with the toy solver, and with these `DENPA_*` values."""
    kept = {
        name: value for name, value in os.environ.items() if not name.startswith("DENPA_") or name == "DENPA_CACHE_DIR"
    }
    settings = {"compile_ahead": False} | settings
    # The services must import the same Denpa as the tests do.
    path = os.pathsep.join(filter(None, [str(PLUGINS), os.environ.get("PYTHONPATH")]))
    return kept | {"PYTHONPATH": path} | {f"DENPA_{name.upper()}": str(value) for name, value in settings.items()}


class Stack:
    """`denpa serve` on a free port. `http` is a client with the administrator's token."""

    def __init__(self, data_dir, **settings):
        self.data_dir, self.port = Path(data_dir), free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.environment = service_environment(**{"worker_cores": 2} | settings)
        self.environment["XDG_STATE_HOME"] = str(self.data_dir / "state")  # Hidden from the user's own clients.
        self.data_dir.mkdir(parents=True, exist_ok=True)
        self.log_path = self.data_dir / "test.log"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.http.close()
        self.kill()

    def start(self):
        command = [
            sys.executable,
            "-m",
            "denpa_cli",
            "serve",
            "--port",
            str(self.port),
            "--data-dir",
            str(self.data_dir),
        ]
        (self.data_dir / "serve.url").unlink(missing_ok=True)
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(command, env=self.environment, stdout=log, stderr=log)
        until(lambda: self.process.poll() is not None or (self.data_dir / "serve.url").exists(), what="serve")
        assert self.process.poll() is None, self.log_path.read_text()
        self.token = (self.data_dir / "admin.token").read_text().strip()
        self.http = self.client(self.token)

    def client(self, token):
        headers = {"Authorization": f"Bearer {token}"}
        return httpx.Client(base_url=self.url, headers=headers, timeout=150, limits=CONNECTION_LIMITS, trust_env=False)

    def add_user(self, name, role="member", **quotas):
        """Returns a token of the new user."""
        self.http.post("/v1/users", json={"name": name, "role": role, **quotas}).raise_for_status()
        return self.http.post("/v1/tokens", json={"owner": name}).raise_for_status().json()["token"]

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def service(self, name):
        """The process of `gateway`, `scheduler`, `worker` or `broker`, or `None` while it restarts."""
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.Error):
                if ("valkey" in child.name()) if name == "broker" else (name in child.cmdline()):
                    return child
        return None

    def kill(self):
        """kill -9 of everything."""
        if self.process.poll() is None:
            victims = self.descendants()
            self.process.send_signal(signal.SIGKILL)
            for victim in victims:
                with suppress(psutil.NoSuchProcess):
                    victim.kill()
            self.process.wait()
            until(lambda: all(map(is_gone, victims)))

    def submit(self, document, route="jobs"):
        response = self.http.post(f"/v1/{route}", json=document)
        assert response.is_success, response.text
        return response.json()["id"]

    def get(self, work_id, route="jobs"):
        return self.http.get(f"/v1/{route}/{work_id}").raise_for_status().json()

    def finished(self, work_id, route="jobs"):
        view = self.http.get(f"/v1/{route}/{work_id}", params={"wait": 140}).raise_for_status().json()
        assert view["state"] in {"succeeded", "failed", "cancelled"}, (view, self.log_path.read_text()[-3000:])
        return view


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(*command, port=None, **options):
    """A server of the test's own, once it listens on `port`. It and its children end with the block."""
    process = subprocess.Popen([str(word) for word in command], start_new_session=True, **options)
    try:
        until(lambda: port is None or process.poll() is not None or is_listening(port), what=command[0])
        yield process
    finally:
        stop_child(process, 0)
