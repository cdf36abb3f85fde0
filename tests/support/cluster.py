"""The services of a server of several machines, each a process of its own with a data folder of its own."""

import shutil
import subprocess
import sys
from contextlib import ExitStack

import denpa
from tests.support.needs import need
from tests.support.stack import free_port, is_listening, running, service_environment, until

TOKEN = "the token of the tests' administrator"


class Cluster(ExitStack):
    """A broker, a gateway and a scheduler. Tests add the workers."""

    def __init__(self, folder, database_url, **settings):
        super().__init__()
        self.folder, self._broker_port = folder, free_port()
        shared = {"broker_url": f"redis://127.0.0.1:{self._broker_port}/0", "storage_url": folder / "files"}
        self.settings = shared | {"database_url": database_url, "data_dir": folder / "data"} | settings

    def __enter__(self):
        need(shutil.which("redis-server"), "redis-server")
        with ExitStack() as on_failure:
            on_failure.push(self)
            broker = (
                "--bind",
                "127.0.0.1",
                "--port",
                self._broker_port,
                "--save",
                "",
                "--logfile",
                self.folder / "redis.log",
            )
            self.enter_context(running("redis-server", *broker, port=self._broker_port, cwd=self.folder))
            self.start("gateway", "--port", port := free_port(), admin_token=TOKEN)
            self.start("scheduler")
            until(lambda: is_listening(port), what="the gateway")
            self.client = self.enter_context(denpa.Client(f"http://127.0.0.1:{port}", TOKEN))
            self.workers()
            on_failure.pop_all()
        return self

    def start(self, *arguments, **settings):
        environment = service_environment(**self.settings | settings)
        return self.enter_context(running(sys.executable, "-m", "denpa_cli", *arguments, env=environment))

    def run(self, *arguments, **settings):
        environment = service_environment(**self.settings | settings)
        command = [sys.executable, "-m", "denpa_cli", *arguments]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    def workers(self):
        return self.client.request("GET", "/status")["workers"]
