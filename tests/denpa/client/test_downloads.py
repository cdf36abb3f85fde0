"""A transfer that breaks, against a server that breaks it."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from denpa.client.connection import Connection, ServerError

CONTENT = bytes(range(256)) * 10


@pytest.mark.parametrize("stored", [CONTENT, CONTENT[::-1]], ids=["sound", "changed"])
def test_it_goes_on_where_it_stopped_and_the_whole_is_checked(tmp_path, stored):
    starts = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            starts.append(int(self.headers.get("Range", "bytes=0-")[6:-1]))
            self.send_response(206 if starts[-1] else 200)
            self.send_header("ETag", f'"{hashlib.sha256(CONTENT).hexdigest()}"')
            self.send_header("Content-Length", str(len(stored) - starts[-1]))
            self.end_headers()
            self.wfile.write(stored[starts[-1] :][:1000])

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        connection = Connection(f"http://127.0.0.1:{server.server_port}", "token", 0)
        if stored == CONTENT:
            assert connection.download("/file", tmp_path / "file").read_bytes() == CONTENT
        else:
            with pytest.raises(ServerError, match="hash"):
                connection.download("/file", tmp_path / "file")
            assert list(tmp_path.iterdir()) == []
        server.shutdown()
    assert starts == [0, 1000, 2000]
