"""The database and the broker as labs really set them up."""

import os
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from threading import Barrier

import kombu.pools
import psycopg
import pytest
from sqlalchemy import text

from denpa.errors import DenpaError
from denpa_store.queue.broker import Broker
from denpa_store.settings import Settings
from denpa_store.store import Store
from tests.support.certificates import Certificate
from tests.support.lab import Lab, toy
from tests.support.needs import need
from tests.support.services import only_postgresql
from tests.support.stack import free_port, running


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["session", "transaction"])
def test_it_works_through_pgbouncer_with_its_defaults(postgresql, toy_solver, tmp_path, mode):
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    need(program, "PgBouncer")
    name, port = postgresql.new_database().rpartition("/")[2], free_port()
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        Path(folder).chmod(0o755)
        (settings := Path(folder, "pgbouncer.ini")).write_text(
            f"[databases]\n{name} = host=127.0.0.1 port={postgresql.port} user=denpa\n[pgbouncer]\npool_mode = {mode}\n"
            f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
        )
        with running(program, "--quiet", settings, port=port, user="postgres" if os.geteuid() == 0 else None):
            lab = Lab(
                Store.open(Settings(data_dir=tmp_path, database_url=f"postgresql://denpa@127.0.0.1:{port}/{name}"))
            )
            with ThreadPoolExecutor(4) as threads:
                submitted = list(threads.map(lambda width: lab.submit(toy(width=width)), range(1, 31)))
            lab.work()
            assert [lab.job(one).run.summary["area"] for one in submitted] == list(range(1, 31))
            lab.store.database.close()


def test_the_users_own_options_hold(postgresql, tmp_path):
    url = postgresql.new_database()
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("CREATE SCHEMA lab")
        Store.open(Settings(data_dir=tmp_path, database_url=f"{url}?options=-csearch_path%3Dlab")).database.close()
        assert connection.execute("SELECT schemaname FROM pg_tables WHERE tablename = 'jobs'").fetchall() == [("lab",)]


def test_a_database_without_an_encoding_is_refused_with_the_remedy(postgresql, tmp_path):
    url = postgresql.new_database("ENCODING SQL_ASCII LOCALE 'C' TEMPLATE template0")
    with pytest.raises(DenpaError, match=r"SQL_ASCII.*createdb --encoding UTF8"):
        Store.open(Settings(data_dir=tmp_path, database_url=url))


@only_postgresql
def test_bursts_of_requests_reuse_their_connections(store):
    together = Barrier(12)

    def server_process(_):
        with store.read() as session:
            pid = session.scalar(text("SELECT pg_backend_pid()"))
            together.wait(120)
        return pid

    with ThreadPoolExecutor(12) as threads:
        assert len({pid for _ in range(4) for pid in threads.map(server_process, range(12))}) == 12


@pytest.mark.parametrize("named", ["IP:127.0.0.1", "DNS:other.invalid"])
def test_a_brokers_certificate_is_checked(tmp_path, monkeypatch, named):
    need(shutil.which("redis-server"), "redis-server")
    port, certificate = free_port(), Certificate(tmp_path, named)
    tls = "--tls-port", port, "--tls-cert-file", certificate.file, "--tls-key-file", certificate.key
    options = (
        "--port",
        0,
        "--bind",
        "127.0.0.1",
        "--tls-auth-clients",
        "no",
        "--save",
        "",
        "--logfile",
        tmp_path / "log",
    )

    def fault(query=""):
        kombu.pools.reset()  # They go by the address alone.
        with closing(Broker(f"rediss://127.0.0.1:{port}/0{query}")) as broker:
            assert broker.wake("job") == (broker.fault() is None)
            return broker.fault()

    with running("redis-server", *options, *tls, port=port, cwd=tmp_path):
        assert "CERTIFICATE_VERIFY_FAILED" in fault()
        assert fault("?ssl_cert_reqs=none") is None
        trusting = [fault(f"?ssl_ca_certs={certificate.file}")]
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate.file))
        trusting.append(fault())
    assert [one and "mismatch" in one for one in trusting] == [None if named.startswith("IP") else True] * 2


def test_another_applications_celery_settings_are_ignored(tmp_path, monkeypatch):
    need(shutil.which("redis-server"), "redis-server")
    port = free_port()
    for name in ("CELERY_BROKER_URL", "CELERY_BROKER_WRITE_URL"):
        monkeypatch.setenv(name, f"redis+socket://{tmp_path}/nothing")
    options = "--port", port, "--bind", "127.0.0.1", "--save", "", "--logfile", tmp_path / "log"
    with (
        running("redis-server", *options, port=port, cwd=tmp_path),
        closing(Broker(f"redis://127.0.0.1:{port}")) as broker,
    ):
        assert broker.fault() is None
