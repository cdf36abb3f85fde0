"""A store with users and a worker, driven step by step inside the test's own process."""

from denpa_scheduler.feeding import Feeder
from denpa_store.access import users
from denpa_store.archive import jobs, studies, submission
from denpa_store.backends.tables import Study, Worker
from denpa_store.queue import dispatch, workers
from denpa_worker.runner import Runner


class SilentBroker:
    """Here the test itself decides when a worker looks for work."""

    def wake(self, *_):
        return True

    wake_soon = wake

    def announce_end(self, _):
        pass

    def is_reachable(self):
        return True


def toy(name="", tags=(), fresh=False, **params):
    return {"kind": "toy", "name": name, "tags": list(tags), "fresh": fresh, "params": params}


class Lab:
    def __init__(self, store):
        self.store, self.users, self.tokens = store, {}, {}
        with store.write() as session:
            for name, role in {"admin": "admin", "first": "member", "second": "member", "guest": "viewer"}.items():
                self.users[name] = users.create_user(session, name, role)
                self.tokens[name] = users.create_token(session, name, "test")[1]
        self.add_worker("main")
        self.feeder = Feeder(store, SilentBroker())
        self._pids = iter(range(1, 10**6))

    def add_worker(self, name, cores=2, memory=10**9, kinds=("toy", "grating"), **more):
        with self.store.write() as session:
            workers.announce(session, Worker(id=name, cores=cores, memory_bytes=memory, kinds=list(kinds), **more))

    def submit(self, document, user="first", **options):
        """Returns the id of the job or study."""
        prepared = submission.prepare(self.store, document)
        with self.store.write() as session:
            return submission.submit(session, users.get_user(session, user), prepared, **options)[0].id

    def do(self, action, user, *arguments):
        with self.store.write() as session:
            return action(session, users.get_user(session, user), *arguments)

    def claim(self, worker="main", lease_seconds=60):
        with self.store.write() as session:
            return dispatch.claim_next(session, worker, next(self._pids), lease_seconds)

    def work(self):
        """Feed and solve until nothing is left."""
        while True:
            has_fed = self.feeder.feed_all()
            Runner(self.store, SilentBroker(), "main").work_until_idle()
            if not has_fed and not self.feeder.feed_all():
                return

    def job(self, job_id):
        with self.store.read() as session:
            return jobs.get_job(session, job_id, with_inputs=True)

    def study(self, study_id):
        with self.store.read() as session:
            return session.get(Study, study_id)

    def counts(self, study_id):
        """Only those that are not zero."""
        with self.store.read() as session:
            return {key: n for key, n in studies.count_points(session, session.get(Study, study_id)).items() if n}

    def rows(self, table):
        with self.store.read() as session:
            return session.query(table).all()
