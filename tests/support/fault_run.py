"""A sweep on real services under random kills, a database restart and a full disk, compared with a clean run."""

import random
import resource
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import get_context

import httpx
import psutil
from sqlalchemy import func, select

from denpa.formats.netcdf import read_netcdf
from denpa.formats.packed_arrays import Arrays, pack
from denpa.solvers.core.context import RunContext
from denpa.solvers.core.running import execute, load_job
from denpa.studies.spec import job_at
from denpa_store.archive.points import StoredPoints
from denpa_store.backends.database import OUTAGES
from denpa_store.backends.tables import Claim, Job, Run
from denpa_store.settings import Settings
from denpa_store.store import Store
from tests.support.gratings import ridge
from tests.support.lab import toy
from tests.support.stack import Stack, is_gone, until

VICTIMS = ("pool", "worker", *("solver", "gateway", "scheduler", "broker") * 3, "solver")
"""The pool and the worker take longest to come back, so they are killed least."""


def grating_sweep(points, **params):
    """A glass ridge at `points` periods, and the same points as single jobs."""
    base = {"wavelength": 633e-9, "theta_deg": 25, "polarization": "TE", "below": {"eps": 2.25}}
    job = {"kind": "grating", "params": base | {"period": 1e-6, "layers": [ridge(3e-7, 5e-7, 2.25)]} | params}
    periods = [1e-6 * (1 + index / points) for index in range(points)]
    return job | {"vary": {"period": periods}}, [job_at(job, {"period": period}) for period in periods]


def solve_bare(job):
    result = execute(load_job(job), RunContext(1))
    return result.summary, pack(Arrays.of(result.data))


def bare_pool():
    return ProcessPoolExecutor(2, get_context("spawn"))


@dataclass
class Verdict:
    lost: int
    doubled: int
    different: int
    interrupted: int
    """Points of which an attempt was lost, and so the proof that the faults struck."""
    kills_while_unfinished: int
    refused_while_full: bool


class FaultRun:
    def __init__(self, folder, postgresql=None):
        self._postgresql = postgresql
        url = postgresql.new_database() if postgresql else f"sqlite:///{folder}/denpa.sqlite"
        self._stack = Stack(folder, database_url=url, lease_seconds=3)
        self._store = Store(Settings(data_dir=folder, database_url=url, storage_url=None))

    def run(self, sweep, clean, kills, seed):
        chance, total = random.Random(seed), len(clean)
        victims = [VICTIMS[index % len(VICTIMS)] for index in range(kills - 1)]
        chance.shuffle(victims)
        with self._stack as stack:
            sweep_id = stack.submit(sweep, "sweeps")
            until(self._kill_a_solver_at_work, what="a solver to kill")
            in_time = 1
            for count, victim in enumerate(victims, 1):
                if victim in ("solver", "pool", "worker"):
                    until(lambda: self._solvers() or self._solved() == total, what="work to go on")
                time.sleep(chance.uniform(0, 0.4))
                until(lambda victim=victim: self._kill(victim, chance), what=f"a {victim} to kill")
                in_time += self._solved() < total
                if self._postgresql and count == kills // 2:
                    self._postgresql.stop()
                    self._postgresql.start()
            until(lambda: self._status_of("GET", "/v1/me") == 200, what="the gateway")
            is_refused = self._fill_the_disk()
            until(lambda: stack.http.get(f"/v1/sweeps/{sweep_id}?wait=5").json().get("finished_at"), 600)
        try:
            return Verdict(*self._compare(sweep_id, clean), in_time, is_refused)
        finally:
            self._store.database.close()

    def _read(self, query):
        with suppress(*OUTAGES), self._store.read() as session:
            return session.scalars(query).all()
        return []

    def _solved(self):
        return sum(self._read(select(func.count()).where(Job.state == "succeeded")))

    def _solvers(self):
        """This stack's live processes that hold a claim, by the claim's id."""
        own = {process.pid: process for process in self._stack.descendants() if not is_gone(process)}
        return {claim.id: own[claim.pid] for claim in self._read(select(Claim)) if claim.pid in own}

    def _status_of(self, method, path, **options):
        with suppress(httpx.TransportError):
            return self._stack.http.request(method, path, **options).status_code

    def _kill_a_solver_at_work(self):
        for claim_id, process in self._solvers().items():
            process.suspend()
            time.sleep(0.1)
            if claim_id in self._solvers():
                process.kill()
                return True
            process.resume()
        return False

    def _kill(self, victim, chance):
        """Returns whether there was one to kill."""
        process = self._stack.service("worker" if victim in ("solver", "pool") else victim)
        with suppress(psutil.NoSuchProcess):
            for _ in range({"pool": 1, "solver": 2}.get(victim, 0) if process else 0):
                children = process.children()
                process = chance.choice(
                    [one for one in children if one in self._solvers().values()] or children or [process]
                )
            if process and not is_gone(process):
                process.kill()
                return True
        return False

    def _fill_the_disk(self):
        """With a file size limit of nothing, every write of a service to a file fails, as on a disk with no room left.

        That is the file storage, and with SQLite the database too. Returns whether an upload was refused meanwhile.
        """
        large = self._stack.submit(toy(samples=5000, gate=str(gate := self._stack.data_dir / "gate")))
        until(lambda: self._stack.get(large)["message"] == "Waiting at the gate", what="the job with a large result")
        self._limit_file_size(0)
        gate.touch()
        time.sleep(4)  # Longer than a lease.
        status = self._status_of("POST", "/v1/uploads", content=b"data")
        self._limit_file_size(resource.RLIM_INFINITY)
        assert self._stack.finished(large)["state"] == "succeeded"
        assert read_netcdf(self._stack.http.get(f"/v1/jobs/{large}/files/result.nc").content).sizes["x"] == 5000
        return status == 503

    def _limit_file_size(self, size):
        for _ in range(2):  # The second round is for a child that was born during the first.
            for process in self._stack.descendants():
                with suppress(psutil.NoSuchProcess):
                    process.rlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    def _compare(self, sweep_id, clean):
        points = list(StoredPoints(self._store, sweep_id)(with_arrays=True))
        solved = {one.index: (one.summary, pack(one.arrays())) for one in points if one.state == "succeeded"}
        for one in points:
            if one.state != "succeeded":
                print(f"point {one.index} is {one.state}: {one.error}")
        attempts = self._read(select(Run.attempts).where(Run.kind == "grating"))
        outcomes = [Counter(attempt["outcome"] for attempt in of_run) for of_run in attempts]
        surplus = len(points) - len({one.index for one in points}) + max(len(attempts) - len(clean), 0)
        return (
            len(clean) - len(solved),
            surplus + sum(counts["succeeded"] > 1 for counts in outcomes),
            sum(result != clean[index] for index, result in solved.items()),
            sum(counts["lost"] > 0 for counts in outcomes),
        )
