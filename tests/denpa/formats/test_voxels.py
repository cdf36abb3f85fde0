"""Files of labelled voxels, and the shape that holds them."""

import gzip
import io

import nibabel
import nrrd
import numpy as np
import pytest

from denpa import JobError
from denpa.errors import FormatError
from denpa.formats.voxels import read_voxels
from denpa.model.base import validate
from denpa.model.files import local_files, reading_files_from
from denpa.model.shapes import Voxels

LABELS = np.arange(24, dtype=np.int16).reshape(2, 3, 4)
# The first index runs down z in steps of 3 mm, the second along x by 1 mm, and the third along y by 2 mm.
STEPS, FIRST, STORED = np.array([[0, 0, -3], [1, 0, 0], [0, 2, 0]]), [10, 20, 30], LABELS[..., ::-1].transpose(2, 0, 1)


def saved(write, *arguments, **more):
    stream = io.BytesIO()
    write(stream, *arguments, **more)
    return stream.getvalue()


def nifti(steps=STEPS, kind=nibabel.Nifti1Image):
    return kind(STORED, nibabel.affines.from_matvec(np.transpose(steps), FIRST)).to_bytes()


def nrrd_file(encoding):
    return saved(nrrd.write, STORED, {"space directions": STEPS, "space origin": FIRST, "encoding": encoding})


PLACED = [nifti(), gzip.compress(nifti(kind=nibabel.Nifti2Image)), *map(nrrd_file, ("raw", "gzip", "ascii"))]
PLACED.append(b"\xef\xbb\xbf" + PLACED[-1].replace(b"\n", b"\r\n"))
BARE = [
    saved(np.save, LABELS),
    saved(np.save, np.asfortranarray(LABELS, ">f4")),
    saved(np.savez_compressed, LABELS),
    LABELS.tobytes("F"),
    gzip.compress(LABELS.astype("u1").tobytes("F")),
]


@pytest.mark.parametrize("number", range(len(PLACED)))
def test_a_scan_comes_in_the_place_and_the_sense_that_its_header_gives(number):
    labels, voxel, corner = read_voxels(PLACED[number])
    np.testing.assert_array_equal(labels, LABELS)
    np.testing.assert_allclose([voxel, corner], np.array([[1, 2, 3], [9.5, 19, 19.5]]) * 1e-3)


@pytest.mark.parametrize("number", range(len(BARE)))
def test_an_array_has_no_size(number):
    labels, voxel, _ = read_voxels(BARE[number], (2, 3, 4))
    np.testing.assert_array_equal(labels, LABELS)
    assert voxel is None


def test_a_file_that_is_cut_short_is_refused():
    for content in (*PLACED, *BARE):
        for end in (0, 5, len(content) // 3, len(content) - 7):
            with pytest.raises(FormatError):
                read_voxels(content[:end], (2, 3, 4))


REFUSED = {
    "give counts": b"1 2 3",
    "one volume": saved(np.save, LABELS[0]),
    "not whole numbers": saved(np.save, LABELS / 2),
    "Segment a scan": saved(np.save, LABELS - 1000),
    "save the labels alone": saved(np.savez, LABELS, LABELS),
    "tilted": nifti(STEPS + 0.2),
    "another file": b"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 2 2 2\nencoding: raw\ndata file: a.raw\n\n",
    "the limit is": b"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 900 900 900\nencoding: raw\n\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_its_cause(message):
    with pytest.raises(FormatError, match=message):
        read_voxels(REFUSED[message])


@pytest.fixture
def shape(tmp_path):
    (tmp_path / "a.nii").write_bytes(PLACED[0])
    (tmp_path / "a.npy").write_bytes(BARE[0])

    def build(file="a.nii", **keys):
        with reading_files_from(local_files(tmp_path)):
            return validate(Voxels, {"labels": {"file": file}, **keys})

    return build


def test_each_material_holds_its_own_voxels_when_the_whole_is_turned(shape):
    voxels = shape(materials={"23": "bone", "1": None}, material="fat", center=[0, 0, 0], rotation={"angle_deg": 90})
    assert shape(**voxels.model_dump(mode="json")).materials == voxels.materials
    fat, bone = (part.solids()[0] for part in voxels.parts("objects.0"))
    points = list(np.array([[-2, 0.5, 4.5], [2, -0.5, -1.5], [2, -0.5, 1.5], [2, -0.5, -4.5]]).T * 1e-3)
    assert (bone.contains(points).tolist(), fat.contains(points).tolist()) == ([1, 0, 0, 0], [0, 0, 1, 0])
    assert voxels.bodies[voxels.materials[0].material].boundary(None).area == pytest.approx(22e-6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"materials": {"1": "fat"}}, "also has the labels 2, 3"),
        ({"file": "a.npy", "material": "fat"}, "voxel: required"),
        ({"materials": [{"labels": [1, 2], "material": "fat"}, {"labels": 2, "material": "skin"}]}, "more than once"),
    ],
)
def test_a_label_or_a_size_that_is_missing_is_refused(shape, keys, message):
    with pytest.raises(JobError, match=message):
        shape(**keys)
