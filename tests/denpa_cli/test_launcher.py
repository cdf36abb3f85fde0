import errno
import socket

import pytest

from denpa_cli.launcher import _reserved
from denpa_store.hosting.network import listen
from tests.support.stack import until


def test_the_port_is_kept_for_the_gateway_from_start_to_restart():
    with _reserved("127.0.0.1", 0) as port:
        for _ in ("start", "restart"):
            with socket.socket() as stranger, pytest.raises(OSError, check=lambda e: e.errno == errno.EADDRINUSE):
                stranger.bind(("127.0.0.1", port))
            listen("127.0.0.1", port).close()


def test_a_log_never_gets_the_administrators_token(stack):
    log = until(lambda: "Log in" in (text := stack.log_path.read_text()) and text)
    assert (stack.token in log, "admin.token" in log) == (False, True)
