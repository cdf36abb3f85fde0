"""Work that names layouts, surfaces, parts and materials goes whole to a server that has never seen those files."""

import io

import numpy as np
import pytest
import shapely
import trimesh

from denpa.client import Client
from denpa.formats.layout.drawings import write_dxf
from denpa.formats.layout.excellon import write_drill
from denpa.formats.layout.gds import write_gds
from denpa.formats.layout.gerber_writing import write_gerber
from denpa.formats.netcdf import read_netcdf
from denpa.formats.stl import write_stl
from denpa.formats.touchstone import write_touchstone
from denpa_store.settings import Settings
from denpa_store.store import Store
from denpa_store.upkeep.pruning import prune
from tests.support.boards import stripline
from tests.support.gateway import clients_of
from tests.support.lab import Lab

pytestmark = pytest.mark.slow
MM = 1e-3


def rectangle(*corners):
    return shapely.MultiPolygon([shapely.box(*np.multiply(corners, MM))])


def files():
    labels = io.BytesIO()
    np.save(labels, np.ones((2, 2, 2), np.uint8))
    pad = np.array([[0.5, 0], [1, 0], [1, 1], [0.5, 1]]) * MM
    return {
        "top.gbr": write_gerber(rectangle(-2, -0.25, 2, 0.25)),
        "stub.dxf": write_dxf({"TOP": [pad]}, ((-2 * MM, 2 * MM), (-1.5 * MM, 1.5 * MM))),
        "holes.drl": write_drill([(0.75 * MM, 0.75 * MM, 0.3 * MM)]),
        "part.s1p": write_touchstone(np.array([1e8, 3e8]), np.full((2, 1, 1), 0.2 + 0j), np.full((2, 1), 50)),
        "cell.gds": write_gds({1: rectangle(-1e-4, -1e-4, 1e-4, 1e-4)}),
        "cube.stl": write_stl(trimesh.creation.box((8, 8, 8)).triangles),
        "lump.npy": labels.getvalue(),
        "glass.csv": b"wavelength (nm),n,k\n400,1.53,0\n1600,1.5,0\n",
        "oxide.yml": b"DATA:\n  - type: tabulated nk\n    data: |\n      0.4 2.4 0.01\n      1.6 2.2 0.0\n",
    }


def board():
    part = {"start": [-1.05, -0.25], "end": [-0.95, 0.25], "axis": "x", "network": {"file": "part.s1p"}}
    metal = [{"file": "top.gbr"}, {"file": "stub.dxf", "layer": "TOP"}]
    job = stripline(metal, [-2, 2], [-1.5, 1.5], [1e8, 3e8], 0.2, lumped_elements=[part], mesh={"refinement": 0.5})
    job["params"]["layers"][2]["vias"] = [{"file": "holes.drl"}]
    return job


SCATTERERS = {
    "frequency": "3 GHz",
    "domain": dict.fromkeys("xyz", ("-20 mm", "20 mm")),
    "mesh": {"cell": "4 mm"},
    "plane_wave": {"direction": "+z", "polarization": "x"},
    "objects": [
        {"shape": "stl", "surface": {"file": "cube.stl"}, "material": {"eps": 2}},
        {"shape": "voxels", "labels": {"file": "lump.npy"}, "voxel": "2 mm", "material": {"eps": 3}},
        {
            "shape": "extrusion",
            "outline": {"file": "top.gbr"},
            "base": "4 mm",
            "height": "2 mm",
            "material": {"eps": 2},
        },
    ],
}
PILLARS = {
    "wavelength": "1 um",
    "lattice": ["500 nm", "500 nm"],
    "orders": 25,
    "layers": [{"thickness": "100 nm", "shapes": [{"file": "cell.gds", "material": {"file": "oxide.yml"}}]}],
}
FILM = {"wavelength": "600 nm", "layers": [{"thickness": "80 nm", "material": {"file": "oxide.yml"}}]}
WORK = {
    "planar": (board(), "top.gbr stub.dxf holes.drl part.s1p"),
    "fdtd": ({"kind": "fdtd", "params": SCATTERERS}, "cube.stl lump.npy top.gbr"),
    "sweep of a layout": (
        {"kind": "metasurface", "params": PILLARS, "vary": {"layers.0.thickness": ["100 nm", "120 nm"]}},
        "cell.gds oxide.yml",
    ),
    "sweep over materials": (
        {
            "kind": "grating",
            "params": FILM,
            "vary": {"layers.0.material": [{"file": "glass.csv"}, {"file": "oxide.yml"}]},
        },
        "glass.csv oxide.yml",
    ),
}


class Server:
    def __init__(self, store, user):
        self.lab = Lab(store)
        self.lab.add_worker("main", kinds=["planar", "fdtd", "metasurface", "grating"])
        self.http = clients_of(self.lab)[user]
        self.client = Client("http://testserver", self.lab.tokens[user])
        self.client.request = self.request

    def request(self, method, path, repeatable=False, **options):
        response = self.http.request(method, f"/v1{path}", **options)
        assert response.is_success, response.text
        return response.json()

    def contents(self, route, work_id):
        """Of the work and of its points, whose plots are made on request from the data files."""
        view = self.request("GET", f"/{route}/{work_id}")
        assert view["state"] == "succeeded", view["error"]
        found = {key: view.get(key) for key in ("summary", "warnings", "written", "spec", "counts", "files")}
        for name in (name for name in view["files"] if not name.endswith((".png", "result.json", ".csv"))):
            content = self.http.get(f"/v1/{route}/{work_id}/files/{name}").raise_for_status().content
            found[name] = (
                repr(read_netcdf(content).drop_vars("job", errors="ignore").to_dict())
                if name.endswith(".nc")
                else content
            )
        points = self.request("GET", "/jobs", params={"study": work_id})["items"] if route == "sweeps" else []
        return [found, *(self.contents("jobs", point["id"]) for point in points)]


@pytest.mark.parametrize("name", WORK)
def test_it_opens_and_can_be_solved_again_elsewhere(store, tmp_path, name):
    (document, names), contents = WORK[name], files()
    for file in names.split():
        (tmp_path / file).write_bytes(contents[file])
    here, there = Server(store, "first"), Server(Store.open(Settings(data_dir=tmp_path / "elsewhere")), "second")
    route, work_id = "sweeps" if "vary" in document else "jobs", here.client.submit(document, base_dir=tmp_path).id
    here.lab.work()
    bundle = here.http.get("/v1/bundles", params={"id": work_id}).raise_for_status().content
    (imported,) = there.request("POST", "/bundles", content=bundle)["items"]
    prune(there.lab.store, grace=0)

    kept = {there.lab.store.storage.read(file.location) for file in there.lab.store.storage.files_in("uploads")}
    assert kept == {contents[file] for file in names.split()}
    original = here.contents(route, work_id)
    assert there.contents(route, imported["id"]) == original
    again = there.request("POST", f"/{route}", json=original[0]["written"] or original[0]["spec"])["id"]
    there.lab.work()
    assert there.contents(route, again)[0]["summary"] == original[0]["summary"]
    assert there.contents(route, again)[0]["counts"] == original[0]["counts"]
