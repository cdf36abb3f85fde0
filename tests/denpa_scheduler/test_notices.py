"""Mail and webhooks, to servers of the tests' own."""

import email
import email.policy
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from denpa_scheduler import notices, webhooks
from tests.support.certificates import Certificate
from tests.support.gateway import clients_of
from tests.support.lab import toy
from tests.support.services import only_sqlite
from tests.support.stack import free_port


def deliver(lab, hours=0):
    while notices.deliver_due(lab.store, time.time() + 3600 * hours):
        pass


class Mailbox(list):
    async def handle_DATA(self, _server, _session, envelope):  # noqa: N802
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@only_sqlite
@pytest.mark.parametrize("scheme", ["smtp", "smtp+starttls", "smtps"])
def test_the_owner_gets_one_mail_each_time_that_work_ends(lab, tmp_path, monkeypatch, scheme):
    clients, port, mailbox, certificate = clients_of(lab), free_port(), Mailbox(), Certificate(tmp_path)
    http, job = clients["first"], toy("電波", width=2, height=3) | {"notify": {"mail": True}}
    assert "DENPA_SMTP_URL" in http.post("/v1/jobs", json=job).json()["detail"]
    login = "denpa:p%40ss@" * (scheme == "smtp+starttls")
    lab.store.settings.smtp_url, lab.store.settings.public_url = (
        f"{scheme}://{login}127.0.0.1:{port}",
        "https://lab.invalid",
    )
    assert "no mail address" in http.post("/v1/jobs", json=job).json()["detail"]
    clients["admin"].patch("/v1/users/first", json={"email": "ann@lab.invalid"})
    job_id = http.post("/v1/jobs", json=job).json()["id"]
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate.file))
    options = {"ssl_context": certificate.server_context()} if scheme == "smtps" else {}
    if login:
        options = {"tls_context": certificate.server_context(), "auth_required": True}
        options["authenticator"] = lambda *given: AuthResult(success=given[-1].password == b"p@ss", handled=False)
    http.post(f"/v1/jobs/{job_id}/cancel")
    deliver(lab)  # The mail server is down.
    assert "did not take it" in http.get(f"/v1/notices/{job_id}").json()["items"][0]["outcome"]
    (server := Controller(mailbox, "127.0.0.1", port, ready_timeout=120, server_hostname="test", **options)).start()
    try:
        deliver(lab, hours=1)
        http.post(f"/v1/jobs/{job_id}/retry")
        deliver(lab, hours=2)
        lab.work()
        for hours in (3, 300):
            deliver(lab, hours)
    finally:
        server.stop()
    subjects = [f"[Denpa] The job 電波 ({job_id}) {ending}" for ending in ("was cancelled", "succeeded")]
    assert [(mail["To"], mail["Subject"]) for mail in mailbox] == [("ann@lab.invalid", one) for one in subjects]
    assert all(part in mailbox[1].get_content() for part in ("area: 6", f"https://lab.invalid/jobs/{job_id}"))


def test_a_webhook_is_signed_and_trusts_the_authorities_that_the_environment_names(lab, tmp_path, monkeypatch):
    received, certificate, clients = [], Certificate(tmp_path), clients_of(lab)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append((self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = certificate.server_context().wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"https://127.0.0.1:{server.server_port}/hook"
        sweep = toy() | {"vary": {"width": [1, -1]}, "notify": {"webhook": url, "secret": "sesame"}}
        assert "DENPA_WEBHOOK_ALLOW" in clients["first"].post("/v1/sweeps", json=sweep).json()["detail"]
        lab.store.settings.webhook_allow = [url]
        made = clients["first"].post("/v1/sweeps", json=sweep)
        lab.work()
        deliver(lab)
        outcomes = [
            clients[name].get(f"/v1/notices/{made.json()['id']}").json()["items"] for name in ("first", "second")
        ]
        assert ("CERTIFICATE_VERIFY_FAILED" in outcomes[0][0]["outcome"], outcomes[1], received) == (True, [], [])
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate.file))
        deliver(lab, hours=1)
        server.shutdown()
    ((headers, body),) = received
    assert headers["Denpa-Signature"] == webhooks.signature("sesame", headers["Denpa-Timestamp"], body)
    assert json.loads(body)["text"].endswith("succeeded, but 1 of its points failed")
    assert "sesame" not in made.text
