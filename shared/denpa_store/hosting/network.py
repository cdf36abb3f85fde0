"""Opens a listening socket, or says plainly why it cannot."""

import errno
import socket

from denpa.errors import DenpaError


def listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise DenpaError(f"port {port} is already in use; stop what uses it, or pick another with --port") from None
        raise DenpaError(f"cannot listen on {host}:{port}: {error.strerror}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
