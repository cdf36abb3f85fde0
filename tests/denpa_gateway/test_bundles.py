"""Export and import, with bundles as Denpa writes them and as somebody might tamper with them."""

import base64
import copy
import io
import json
import zipfile

import h5py
import numpy as np
import pytest
import xarray

from denpa.formats.netcdf import read_netcdf
from denpa.formats.packed_arrays import Arrays, pack
from denpa_store.backends.tables import Job, Run, Study, Upload
from tests.support.lab import toy

GOAL = {"variables": {"width": {"min": 1, "max": 2}}, "maximize": "area", "population": 4, "generations": 2}


@pytest.fixture
def work(lab, http):
    """Finished work of `first`: the route of each, by id."""
    data = {"file": "data.txt", "sha256": http.post("/v1/uploads", content=b"12345").json()["sha256"]}
    made = {
        lab.submit(toy("small", ["a"], data=data)): "jobs",
        lab.submit(toy("large", samples=5000)): "jobs",
        lab.submit(toy(behavior="fail")): "jobs",
        lab.submit(toy("sweep", ["b"]) | {"vary": {"width": [2, 3, -1]}}): "sweeps",
        lab.submit(toy() | {"optimize": GOAL}): "optimizations",
    }
    lab.work()
    return made


def exported(http, *ids):
    return http.get("/v1/bundles", params={"id": ids}).raise_for_status().content


def members(bundle):
    with zipfile.ZipFile(io.BytesIO(bundle)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def refusal(lab, http, bundle):
    """The reason, having checked that nothing was stored."""

    def stored():
        return [len(lab.rows(table)) for table in (Job, Run, Study, Upload)], list(lab.store.storage.files_in(""))

    before, response = stored(), http.post("/v1/bundles", content=bundle)
    assert (response.status_code, stored()) == (422, before), response.text
    return response.json()["detail"]


@pytest.mark.slow
def test_everything_comes_back_after_its_originals_are_gone(lab, clients, http, work):
    def contents(work_id, route):
        view = http.get(f"/v1/{route}/{work_id}").json()
        names = [name for name in view["files"] if name.endswith((".nc", ".txt", "plots.json"))]
        files = {name: http.get(f"/v1/{route}/{work_id}/files/{name}").raise_for_status().content for name in names}
        keys = ("name", "tags", "state", "summary", "error", "attempts", "params", "counts", "spec", "files")
        readable = {name: repr(read_netcdf(c).to_dict()) if name.endswith(".nc") else c for name, c in files.items()}
        return [view.get(key) for key in keys], (view.get("search") or {}).get("history"), readable

    originals, bundle = [contents(*one) for one in work.items()], exported(clients["guest"], *work)
    for work_id, route in work.items():
        http.delete(f"/v1/{route}/{work_id}").raise_for_status()
    lab.store.storage.remove([file.location for file in lab.store.storage.files_in("uploads")])
    items = clients["second"].post("/v1/bundles", content=bundle).raise_for_status().json()["items"]
    assert [item["original_id"] for item in items] == list(work)
    assert [contents(item["id"], item["type"] + "s") for item in items] == originals
    job = http.get(f"/v1/jobs/{items[0]['id']}").json()
    assert (job["owner"], job["provenance"]["imported"]["owner"]) == ("second", "first")
    assert lab.store.storage.read(next(lab.store.storage.files_in("uploads")).location) == b"12345"
    assert len(http.get("/v1/jobs", params={"where": "file_size = 5", "tag": "a"}).json()["items"]) == 1
    assert clients["second"].post("/v1/bundles", content=bundle).json()["items"] == items


def test_an_imported_result_is_never_reused_or_run(lab, http, work):
    bundle = exported(http, *work)
    for work_id, route in work.items():
        http.delete(f"/v1/{route}/{work_id}")
    ids = [item["id"] for item in http.post("/v1/bundles", content=bundle).json()["items"]]
    assert http.post("/v1/jobs", json=toy(samples=5000)).status_code == 202
    assert [http.post(f"/v1/{path}/retry").status_code for path in (f"jobs/{ids[2]}", f"sweeps/{ids[3]}")] == [409] * 2


@pytest.mark.slow
def test_unfinished_work(lab, http):
    job_id, sweep_id = lab.submit(toy()), lab.submit(toy() | {"vary": {"width": [2, 3]}})
    lab.feeder.feed_all()
    assert [http.get("/v1/bundles", params={"id": id_}).status_code for id_ in (job_id, "none")] == [409, 404]
    (item,) = http.post("/v1/bundles", content=exported(http, sweep_id)).json()["items"]
    assert lab.counts(item["id"]) == {"total": 2, "cancelled": 2}


def test_an_import_counts_against_the_quota(clients, http, work):
    clients["admin"].patch("/v1/users/second", json={"max_storage_bytes": 50_000})
    assert clients["second"].post("/v1/bundles", content=exported(http, *work)).status_code == 403


def test_bad_zip_files_are_refused(lab, http, work):
    bundle = exported(http, *work)
    files, small = members(bundle), f"jobs/{next(iter(work))}"
    upload = next(name for name in files if name.startswith("uploads/"))
    escaping = files[f"{small}/job.json"].replace(b'"area.txt"', b'"../../area.txt"')
    lab.store.settings.max_bundle_bytes = 2**20
    cases = {
        "not a zip": bundle[:-100],
        "does not belong": zipped(files | {"../outside": b""}),
        "exports": zipped(files | {f"{small}/job.json": escaping, f"{small}/../../area.txt": b""}),
        "unpacks to": zipped(files | {f"{small}/area.txt": bytes(2**21)}),
        "not supported": zipped(files, zipfile.ZIP_BZIP2),
        "hash": zipped(files | {upload: b"changed"}),
        "missing": zipped({name: content for name, content in files.items() if "points.jsonl" not in name}),
        "later release": zipped(files | {"bundle.json": b'{"format": 2}'}),
        "not valid JSON": zipped(files | {"bundle.json": b"[" * 100_000}),
    }
    for expected, content in cases.items():
        assert expected in refusal(lab, http, content)


def test_hdf5_cannot_reach_other_files_or_unpack_without_bound(lab, http, work, tmp_path):
    job_id, private = next(iter(work)), str(tmp_path / "private.h5")
    with h5py.File(private, "w") as file:
        file["values"] = np.arange(3.0)
    layout = h5py.VirtualLayout((3,), "f8")
    layout[:] = h5py.VirtualSource(private, "values", (3,))
    changes = [
        ("in the file itself", lambda file: file.update(more=h5py.ExternalLink(private, "values"))),
        ("in the file itself", lambda file: file.update(more=h5py.SoftLink("/x"))),
        ("in the file itself", lambda file: file.create_dataset("more", (3,), "f8", external=[(private, 0, 24)])),
        ("in the file itself", lambda file: file.create_virtual_dataset("more", layout)),
        ("not a dataset", lambda file: file.create_group("inner")),
        ("larger than", lambda file: file.create_dataset("more", (2**20, 2**20), "f8", chunks=True)),
        ("not supported", lambda file: file.create_dataset("more", data=np.zeros(9), compression="lzf")),
    ]
    files, name = members(exported(http, job_id)), f"jobs/{job_id}/result.nc"
    for expected, change in changes:
        buffer = io.BytesIO(files[name])
        with h5py.File(buffer, "r+") as file:
            change(file)
        assert expected in refusal(lab, http, zipped(files | {name: buffer.getvalue()}))


def places_in(document, path=()):
    if isinstance(document, dict | list):
        for key in document if isinstance(document, dict) else range(len(document))[:1]:
            yield (*path, key)
            yield from places_in(document[key], (*path, key))


def changed(document, path, value):
    node = document = copy.deepcopy(document)
    for step in path[:-1]:
        node = node[step]
    node[path[-1]] = value
    return document


def faults_after_import(http, bundle):
    """`None` if it is refused. Otherwise each address that then answers with a server error."""
    response = http.post("/v1/bundles", content=bundle)
    if response.status_code == 422:
        return None
    (item,) = response.raise_for_status().json()["items"]
    own = f"/{item['type']}s/{item['id']}"
    view = http.get(f"/v1{own}").raise_for_status().json()
    addresses = [own, "/", f"/v1/{item['type']}s", f"/v1/bundles?id={item['id']}"]
    addresses += [f"/v1{own}/files/{name}" for name in view["files"] if not name.endswith(".png")]
    for point in http.get("/v1/jobs", params={"study": item["id"], "order": "oldest", "limit": 1}).json()["items"]:
        addresses += [f"/jobs/{point['id']}", f"/v1/jobs/{point['id']}/files/result.nc"]
    faults = [address for address in addresses if http.get(address).status_code >= 500]
    http.delete(f"/v1{own}").raise_for_status()
    return faults


ODD_VALUES = [
    None,
    "",
    "$\\x$/<b>",
    "\0",
    "\ud800",
    -1,
    10**30,
    1e308,
    float("nan"),
    True,
    [],
    [[1, "a"]],
    {},
    {"a": {}},
]


@pytest.mark.slow
@pytest.mark.parametrize("stride", [83, pytest.param(17, marks=pytest.mark.slow)])
def test_no_changed_value_leads_to_a_server_error(lab, http, work, stride):
    http.get("/login", params={"token": lab.tokens["first"]})
    assert http.get("/", follow_redirects=False).status_code == 200
    cases, ids = [], list(work)
    for files in (members(exported(http, ids[index])) for index in (0, 3, 4)):
        for name in (name for name in files if ".json" in name):
            first, rest = files[name].split(b"\n", 1) if name.endswith("l") else (files[name], b"")
            document = json.loads(first)
            cases += [(files, name, document, rest, path, odd) for path in places_in(document) for odd in ODD_VALUES]
    outcomes = {}
    for files, name, document, rest, path, odd in cases[::stride]:
        content = json.dumps(changed(document, path, odd)).encode() + b"\n" + rest
        outcomes[name, path, ascii(odd)] = faults_after_import(http, zipped(files | {name: content}))
    assert {case: faults for case, faults in outcomes.items() if faults} == {}
    assert {faults is None for faults in outcomes.values()} == {True, False}


def test_points_whose_arrays_do_not_stack_spoil_only_that_download(lab, http, work):
    sweep_id = list(work)[3]
    files, name = members(exported(http, sweep_id)), f"sweeps/{sweep_id}/points.jsonl"
    first, rest = files[name].split(b"\n", 1)

    def with_arrays(data):
        point = changed(json.loads(first), ("result", "packed"), base64.b64encode(pack(Arrays.of(data))).decode())
        return zipped(files | {name: json.dumps(point).encode() + b"\n" + rest})

    assert faults_after_import(http, with_arrays(xarray.Dataset({"ramp": ("y", ["a"]), "x": ("y", [1.0])}))) == []
    assert "line 1" in refusal(lab, http, with_arrays(xarray.Dataset({"a/b": ("x", [1.0])})))
