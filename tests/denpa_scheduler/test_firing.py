import hashlib
import hmac
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from denpa.studies.schedule import ScheduleSpec
from denpa_scheduler import firing, webhooks
from denpa_store.access import users
from denpa_store.archive import schedules
from denpa_store.backends.tables import Claim, Firing, Job, Schedule, Worker
from denpa_store.queue import workers
from tests.support.lab import toy

HOUR = 3600


def schedule(lab, **spec):
    return lab.do(schedules.create_schedule, "first", ScheduleSpec.model_validate({"job": toy()} | spec))


def tick(lab, now):
    while firing.fire_due(lab.store, now):
        pass


def finish(lab):
    lab.work()
    firing.conclude_finished(lab.store)


def history(lab):
    return sorted(lab.rows(Firing), key=lambda one: one.due)


def test_each_due_time_fires_once_with_several_schedulers(lab):
    due = schedule(lab, cron="0 * * * *", overlap="allow").next_due
    tick(lab, due - 1)
    assert history(lab) == []
    with ThreadPoolExecutor(4) as pool:
        for now in (due, due + 1, due + HOUR, due + 5):
            list(pool.map(lambda now: tick(lab, now), [now] * 4))
    assert [one.due for one in history(lab)] == [due, due + HOUR]
    assert len(lab.rows(Job)) == 2


@pytest.mark.parametrize(("rule", "jobs"), [("run_once", 1), ("skip", 0)])
def test_times_missed_while_down_follow_the_rule(lab, rule, jobs):
    due = schedule(lab, cron="0 * * * *", missed=rule).next_due
    tick(lab, due + 5.5 * HOUR)
    assert ([one.note[:11] for one in history(lab)], len(lab.rows(Job))) == (["6 due times"], jobs)
    assert lab.rows(Schedule)[0].next_due == due + 6 * HOUR


def test_a_run_is_skipped_while_the_last_is_unfinished_and_changes_are_reported(lab):
    due = schedule(lab, cron="0 * * * *", fresh=True, job=toy(behavior="noisy")).next_due
    tick(lab, due)
    tick(lab, due + HOUR)
    finish(lab)
    tick(lab, due + 2 * HOUR)
    finish(lab)
    first, skipped, third = history(lab)
    assert (first.state, skipped.state, third.state) == ("succeeded", "skipped", "succeeded")
    (change,) = third.changes["values"]
    assert (change["key"], change["before"]) == ("area", lab.job(first.work_id).run.summary["area"])


def test_work_waits_for_its_window_and_is_handed_back_as_it_closes(lab):
    def set_window(hours_from_now):
        edges = (datetime.now(UTC) + timedelta(hours=hours_from_now + shift) for shift in (-1, 1))
        with lab.store.write() as session:
            stored = session.get(Schedule, made.id)
            stored.timing = stored.timing | {
                "windows": [dict(zip(("start", "stop"), (f"{e:%H:%M}" for e in edges), strict=True))]
            }

    made = schedule(lab, windows=[{}])
    set_window(6)
    tick(lab, made.next_due)
    assert lab.claim() is None
    set_window(0)
    assignment = lab.claim()
    set_window(6)
    with lab.store.read() as session:
        claim = session.get(Claim, assignment.claim_id)
        assert "window closed" in workers.reason_to_hand_back(session, session.get(Worker, "main"), claim)


def test_a_run_that_cannot_start_says_why_and_queues_nothing(lab):
    due = schedule(lab).next_due
    with lab.store.write() as session:
        users.change_user(session, "first", {"max_queued": 0})
    tick(lab, due)
    assert (history(lab)[0].state, lab.rows(Job), lab.claim()) == ("failed", [], None)
    assert "quota" in history(lab)[0].note


@pytest.fixture
def listener():
    """A local server that answers its first request with a redirect, and later ones with 204."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append((self.path, self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(307 if len(received) == 1 else 204)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", received
        server.shutdown()


def test_a_webhook_is_signed_retried_and_never_redirected(lab, listener):
    url, received = listener
    made = schedule(lab, webhook=f"{url}/hooks/denpa")
    tick(lab, made.next_due)
    finish(lab)
    webhooks.deliver_due(lab.store)
    assert (received, history(lab)[0].notify_outcome) == ([], "the address is not allowed")
    lab.store.settings.webhook_allow = [f"{url}/hooks"]
    for hours in (1, 2, 3):
        webhooks.deliver_due(lab.store, made.next_due + hours * HOUR)
    assert [path for path, *_ in received] == ["/hooks/denpa"] * 2
    _, headers, body = received[-1]
    signed = headers["Denpa-Timestamp"].encode() + b"." + body
    assert (
        headers["Denpa-Signature"]
        == "sha256=" + hmac.new(made.webhook_secret.encode(), signed, hashlib.sha256).hexdigest()
    )
    assert (json.loads(body)["state"], history(lab)[0].notify_outcome) == ("succeeded", "delivered")


@pytest.mark.parametrize(
    ("address", "is_allowed"),
    [
        ("https://chat.example/hooks/lab?x=1", True),
        ("https://CHAT.example:443/hooks", True),
        ("http://chat.example/hooks", False),
        ("https://chat.example:8443/hooks", False),
        ("https://chat.example.other.example/hooks", False),
        ("https://chat.example@other.example/hooks", False),
        ("https://chat.example/hooks-other", False),
        ("https://chat.example/hooks/../admin", False),
        ("https://chat.example/hooks/%2e%2e/admin", False),
        ("https://[", False),
    ],
)
def test_the_allow_list_compares_whole_hosts_and_path_parts(address, is_allowed):
    assert schedules.is_webhook_allowed(address, ["https://chat.example/hooks/"]) == is_allowed
