import httpx
import numpy as np
import pytest
import xarray as xr

import denpa
from denpa.client import handles
from denpa.formats.layout import write_gerber
from denpa.physics.geometry.regions import rectangle
from denpa.solvers.core.examples import EXAMPLES_DIR
from denpa.solvers.core.registry import get_solver
from tests.support.lab import toy
from tests.support.stack import until


@pytest.fixture
def client(stack):
    with denpa.Client(stack.url, stack.token) as connected:
        yield connected


def test_the_server_gives_the_same_result_object_as_a_local_solve(client):
    here, there = denpa.solve(EXAMPLES_DIR / "trl.yaml"), client.solve(EXAMPLES_DIR / "trl.yaml")
    xr.testing.assert_allclose(there.data, here.data)
    assert (there.summary.keys(), there.exports.keys(), there.units) == (
        here.summary.keys(),
        here.exports.keys(),
        here.units,
    )
    np.testing.assert_allclose(there.to_network().s, here.data["s"])
    assert there.plot().axes[0].get_xlabel() == "Frequency (GHz)"
    (smith,) = (plot for plot in there.plots if plot.name == "s_smith")
    np.testing.assert_array_equal(smith.series[0].frequency, here.data["frequency"])
    assert "data:image/png" in there._repr_html_()


def test_a_typed_model_brings_its_file_and_the_job_can_be_found_again(client, toy_solver, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.txt").write_text("123")
    model = get_solver("toy").params(width="51 m", data={"file": "data.txt"})
    (tmp_path / "data.txt").unlink()
    job_id = client.submit(model, tags=["typed"]).id
    assert client.get(job_id).result().summary["file_size"] == 3
    frame = client.search("area > 50", tag="typed")
    assert (list(frame.index), frame["perimeter"].iloc[0]) == ([job_id], 104)
    assert client.search(tag="nothing has this").empty
    assert client.submit({"kind": "toy", "params": client.job(job_id).info["params"]}).id == job_id


def test_a_layout_among_other_keys_is_uploaded(client, tmp_path):
    (tmp_path / "top.gbr").write_bytes(write_gerber(rectangle((0, 8e-3), (0, 2e-3))))
    outline = {"file": "top.gbr", "crop": {"x": [0, "4 mm"], "y": [0, "2 mm"]}}
    params = {
        "frequency": "10 GHz",
        "domain": {"x": ["-10 mm", "10 mm"], "y": ["-10 mm", "10 mm"]},
        "objects": [{"shape": "extrusion", "outline": outline, "material": "pec"}],
        "sources": [{"type": "dipole", "position": [0, "-5 mm"], "axis": "z"}],
    }
    assert client.estimate({"kind": "fdtd", "params": params}, base_dir=tmp_path)
    outline["crop"]["x"] = ["9 mm", "10 mm"]
    with pytest.raises(denpa.JobError, match=r"objects\.0\.outline\.file: top\.gbr: nothing is left of it"):
        client.estimate({"kind": "fdtd", "params": params}, base_dir=tmp_path)


def test_errors_arrive_as_the_library_raises_them(client, tmp_path):
    with pytest.raises(denpa.JobError, match=r"params\.width: must be greater than 0"):
        client.submit(toy(width=0))
    with pytest.raises(denpa.JobError, match=r"params\.data\.file: there is no file"):
        client.submit(toy(data={"file": "absent"}))
    with pytest.raises(denpa.JobFailed, match="asked to fail"):
        client.solve(toy(behavior="fail"))
    endless = client.submit(toy(gate=str(tmp_path / "gate")))
    with pytest.raises(TimeoutError):
        endless.wait(0.1)
    assert endless.cancel().state == "cancelled"


def test_a_partial_result_is_waited_for(client, tmp_path):
    job = client.submit(toy(gate=str(tmp_path / "gate"), width=31))
    until((tmp_path / "gate.pid").exists)
    stopping = job.info | {"state": "cancelled", "attempts": [{"outcome": "running"}]}
    with pytest.raises(TimeoutError, match="still stopping"):
        handles.RemoteJob(client._connection, stopping).result(timeout=0, partial=True)
    result = job.cancel().result(partial=True)
    assert (result.summary["area"], result.warnings[0][:14]) == (31, "Partial result")


def test_a_sweep_gives_its_points_as_they_finish(client, tmp_path, monkeypatch):
    monkeypatch.setattr(handles, "_POINTS_PER_PAGE", 2)
    rows = [{"width": 60 + n, "gate": str(tmp_path / "gate") if n == 4 else None} for n in range(5)]
    sweep = client.submit(toy(), table=rows)
    areas = []
    for point in sweep:
        areas.append(point.summary["area"])
        assert point.values["width"] == areas[-1]
        if len(areas) == 1:  # The last point cannot have finished yet.
            (tmp_path / "gate").touch()
    assert (
        sorted(areas) == list(sweep.dataframe()["area"]) == list(sweep.dataset()["area"].values) == list(range(60, 65))
    )


def test_an_optimization_has_a_best_job(client):
    goal = {"variables": {"width": {"choices": [71, 72, 73]}}, "maximize": "area"}
    assert client.submit(toy(), optimize=goal).wait().best().result().summary["area"] == 73


def test_a_lost_answer_does_not_submit_twice(client, monkeypatch):
    transport, lost = client._connection.http._transport, []
    send = transport.handle_request

    def lose_the_first_answer(request):
        response = send(request)
        if not lost:
            lost.append(response.close())
            raise httpx.ReadError("the gateway went away")
        return response

    monkeypatch.setattr(transport, "handle_request", lose_the_first_answer)
    job = client.submit(toy(), fresh=True, tags=["once"])
    assert (len(lost), [found.id for found in client.find(tag="once")]) == (1, [job.id])
