import json

TWO_BLOCKS = b"# cold\nf (GHz),S11 re,S11 im\n1,0.1,0\n2,0.1,0\n3,0.1,0\n# hot\n1,0.2,0\n2,0.2,0\n3,0.2,0\n"


def test_a_part_of_an_upload_is_shown_and_is_work_of_its_own(http):
    digest = http.post("/v1/uploads", content=TWO_BLOCKS).json()["sha256"]

    def job(**part):
        return {"kind": "network", "params": {"network": {"file": "a.csv", "sha256": digest, **part}}}

    page = http.post("/editor/changes", json={"text": json.dumps(job(block="hot"))}).text
    assert "block 2: hot (3 rows)" in page
    assert 'id="field-params.network.block"' in page
    answers = [http.post("/v1/jobs", json=job(block=block)).status_code for block in ("hot", "cold", "hot")]
    assert answers == [202, 202, 200]
    assert http.post("/v1/sweeps", json=job(block=1) | {"vary": {"network.block": [1, 2]}}).status_code == 202
