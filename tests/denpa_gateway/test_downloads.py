"""Files in parts and as streams, and large inputs outside the gateway's process."""

import io
import os

import h5py
import pytest

from denpa.errors import FormatError
from denpa_store.archive import results
from denpa_store.backends.tables import ResultFile
from denpa_store.hosting.helper import HELPER
from tests.support.lab import toy


@pytest.fixture
def files(lab, monkeypatch):
    monkeypatch.setattr(results, "_CHECKED_FIRST_BYTES", 0)
    job_id = lab.submit(toy(samples=100_000))
    lab.work()
    return f"/v1/jobs/{job_id}/files"


@pytest.mark.parametrize("name", ["result.nc", "result.json"])
def test_a_range_gives_that_part(http, files, name):
    whole = http.get(f"{files}/{name}")
    size = len(whole.content)
    for wanted, part in {
        "10-19": slice(10, 20),
        "5-": slice(5, None),
        "-7": slice(-7, None),
        "9-99999999": slice(9, None),
    }.items():
        answer = http.get(f"{files}/{name}", headers={"Range": f"bytes={wanted}", "If-Range": whole.headers["etag"]})
        assert (answer.status_code, answer.content) == (206, whole.content[part])
        assert answer.headers["content-range"] == f"bytes {range(size)[part][0]}-{range(size)[part][-1]}/{size}"
    assert http.get(f"{files}/{name}", headers={"Range": f"bytes={size}-"}).status_code == 416
    for headers in ({"Range": "bytes=0-1,5-6"}, {"Range": "bytes=9-2"}, {"Range": "bytes=0-1", "If-Range": '"other"'}):
        assert http.get(f"{files}/{name}", headers=headers).content == whole.content


def test_no_download_holds_the_large_arrays(lab, http, files, monkeypatch):
    read, original = [], lab.store.storage.read
    monkeypatch.setattr(lab.store.storage, "read", lambda location: read.append(location) or original(location))
    for name in ("result.json", "result.nc", "area.txt"):
        http.get(f"{files}/{name}").raise_for_status()
    assert read == []


def test_a_stream_of_a_changed_file_breaks_off_and_the_result_is_not_reused(lab, http, files, tmp_path):
    (path,) = (tmp_path / "files" / one.location for one in lab.rows(ResultFile) if one.name == "result.nc")
    path.write_bytes(path.read_bytes()[::-1])
    with pytest.raises(RuntimeError, match="response already started"):
        http.get(f"{files}/result.nc")
    assert not lab.job(lab.submit(toy(samples=100_000), "second")).reused


@pytest.mark.slow
def test_hdf5_large_files_and_long_texts_are_read_in_the_helper(lab, http, monkeypatch):
    with h5py.File(content := io.BytesIO(), "w") as file:
        file["a"] = [1.0]
    monkeypatch.setattr("denpa.studies.parsing.parse_work", None)
    for data in (content.getvalue(), b"1,2\n" * 300_000):
        reference = {"file": "a", "sha256": http.post("/v1/uploads", content=data).json()["sha256"]}
        assert http.post("/v1/estimates", json=toy(data=reference)).json()["points"] == 1
        assert http.post("/v1/jobs", json=toy(data=reference, width=-1)).json()["errors"][0]["path"] == "params.width"
        http.post("/v1/sweeps", json=toy(data=reference) | {"vary": {"width": [1, 2]}}).raise_for_status()
        job_id = http.post("/v1/jobs", json=toy(data=reference)).json()["id"]
        lab.work()
        assert lab.job(job_id).run.summary["file_size"] == len(data)
    monkeypatch.setattr("denpa_gateway.api.inputs.parse_job_text", None)
    assert "nest" in http.post("/v1/jobs", content="a: " + "[" * 200_000).json()["detail"]


def hoard(_store):
    return len(bytearray(2**31))


def spin(_store):
    while True:
        pass


def crash(_store):
    os.abort()


@pytest.mark.slow
@pytest.mark.parametrize("reader", [hoard, spin, crash])
def test_a_reader_that_passes_a_cap_or_crashes_costs_only_its_request(store, reader):
    store.settings.max_parse_memory, store.settings.max_parse_seconds = 2**30, 1
    with pytest.raises(FormatError, match="DENPA_MAX_PARSE_MEMORY"):
        HELPER.call(0, reader, store)
    assert HELPER.call(0, bool, store)
