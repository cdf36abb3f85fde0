"""One job on several workers, with real processes killed under it."""

from contextlib import suppress

import psutil
import pytest
import xarray as xr

import denpa
from denpa_store.backends.database import Database
from denpa_store.backends.tables import Claim, Part
from tests.support.cluster import Cluster
from tests.support.lab import toy
from tests.support.spread_jobs import ridge_spectrum
from tests.support.stack import until

pytestmark = pytest.mark.slow


@pytest.fixture
def cluster(database_url, tmp_path):
    with Cluster(tmp_path, database_url, worker_cores=1, lease_seconds=4, checkpoint_seconds=0.2) as running:
        database = Database(database_url)
        running.callback(database.close)

        def rows(table):
            with database.read() as session:
                return session.query(table).all()

        running.rows = rows
        yield running


def claim_of(cluster, is_helper):
    return until(lambda: [claim for claim in cluster.rows(Claim) if bool(claim.spread_id) == is_helper], 300)[0]


def kill_worker(claim):
    """All of it, as when its machine fails."""
    solver = psutil.Process(claim.pid)
    for process in (solver.parent().parent(), solver.parent(), solver):
        with suppress(psutil.NoSuchProcess):
            process.kill()


def test_a_job_outlives_its_helper_and_then_its_owners_machine(cluster, tmp_path):
    for _ in range(2):
        cluster.start("worker")
    until(lambda: len(cluster.workers()) == 2, 300)

    document = ridge_spectrum(80)
    spectrum = cluster.client.submit(document).result()
    assert len(spectrum.provenance["helpers"]) == 1
    xr.testing.assert_equal(spectrum.data, denpa.solve(document, threads=1).data)

    job = cluster.client.submit(toy(behavior="spread", samples=4, gate=str(tmp_path / "gate")))
    until(lambda: any(part.checkpoint for part in cluster.rows(Part)), 300)
    psutil.Process((first := claim_of(cluster, is_helper=True)).pid).kill()
    until(lambda: claim_of(cluster, is_helper=True).id != first.id)
    (tmp_path / "gate.1").touch()
    until((tmp_path / "gate.2.pid").exists)
    kill_worker(claim_of(cluster, is_helper=False))
    until(lambda: claim_of(cluster, is_helper=False).worker_id == first.worker_id, what="the helper to take over")
    (tmp_path / "gate").touch()
    result = job.result()
    assert (result.summary["perimeter"], result.provenance["helpers"]) == (1234, [first.worker_id])
    assert [attempt["outcome"] for attempt in job.info["attempts"]] == ["lost", "succeeded"]
    until(lambda: not cluster.rows(Part), what="the parts to be cleared")
