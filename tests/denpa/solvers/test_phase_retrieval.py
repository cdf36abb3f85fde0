import numpy as np
import pytest

import denpa
from denpa.errors import JobError
from denpa.formats.scans import read_scan
from denpa.physics.beams.spectrum import match
from denpa.solvers.core import RunContext
from denpa.solvers.core.running import execute, load_job
from tests.support.horn_scans import CENTER, FREQUENCY, SIZE, horn_field, with_noise, write_table

AXIS = 0.006 * np.arange(-20, 21)
ANTENNA = {"size": SIZE, "distance": 0.04, "center": CENTER}


def plane(folder, z, axis=AXIS, stated=None):
    field = with_noise(horn_field(axis, axis, z, nodes=14), -40, round(1e3 * z))
    return {"scan": write_table(folder / f"{z}-{len(axis)}.csv", axis, axis, field, phase=False), "z": stated or z}


def job(planes, **params):
    return {
        "kind": "phase_retrieval",
        "params": {"planes": planes, "frequency": FREQUENCY, "antenna": ANTENNA, **params},
    }


def score(result, axis=AXIS):
    field = result.data.field.isel(z=0).sel(x=axis, y=axis, method="nearest")
    return match(field.values, horn_field(axis, axis, 0.04, nodes=14))


@pytest.fixture(scope="module")
def planes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scans")
    return [plane(folder, 0.04), plane(folder, 0.16)]


def test_an_off_axis_horn_comes_back_from_noisy_magnitudes(planes, agrees):
    result = denpa.solve(job(planes))
    source = "Rayleigh-Sommerfeld sum"
    agrees("phase_retrieval", "Match with an off-axis horn, -40 dB noise", score(result), 1, abs=0.01, source=source)
    assert result.summary["beam_theta_deg"] == pytest.approx(8, abs=0.4)
    assert result.warnings == []
    power = abs(result.data.aperture_field) ** 2
    assert float((power * power.aperture_x).sum() / power.sum()) == pytest.approx(CENTER[0], abs=0.002)
    np.testing.assert_allclose(read_scan(result.exports["field.csv"], "field.csv").values[0], result.data.field[0])


@pytest.mark.slow
@pytest.mark.parametrize("step", [0.0012, 0.006])
def test_scans_of_256_by_256_even_where_most_samples_are_noise(tmp_path, step):
    axis = step * np.arange(-128, 128)
    result = denpa.solve(job([plane(tmp_path, z, axis) for z in (0.04, 0.16)]))
    assert score(result, axis) > 0.99
    assert result.warnings == []


def test_planes_may_differ_in_area_and_come_in_any_order(planes, tmp_path):
    result = denpa.solve(job([plane(tmp_path, 0.16, 0.006 * np.arange(-24, 29)), planes[0]], starts=2))
    assert score(result) > 0.99


def test_a_wrong_spacing_is_refined(planes, tmp_path):
    stretched = [planes[0], plane(tmp_path, 0.1, stated=0.04 + 0.06 * 1.06), planes[1] | {"z": 0.04 + 0.12 * 1.06}]
    result = denpa.solve(job(stretched, refine_spacing=True, starts=2))
    assert result.summary["spacing_scale"] == pytest.approx(1 / 1.06, abs=0.015)
    assert score(result) > 0.99


def test_the_papers_iteration_finds_the_beam_and_is_not_trusted(planes):
    result = denpa.solve(job(planes, method="gs", starts=2))
    assert score(result) > 0.95
    assert "does not prove" in result.warnings[0]


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"iterations": 2}, "starts disagree"),
        ({"antenna": None, "starts": 2, "iterations": 30}, "Without `antenna`"),
        ({"antenna": ANTENNA | {"center": [0.02, 0]}, "starts": 2}, "larger than stated, or elsewhere"),
        ({"starts": 1}, "one start"),
    ],
)
def test_a_doubtful_answer_says_so(planes, changes, warning):
    assert any(warning in text for text in denpa.solve(job(planes, **changes)).warnings)


def test_a_run_resumes_after_its_last_finished_start(planes):
    class Keeping(RunContext):
        saved = None

        def checkpoint(self, state):
            self.saved = self.saved or dict(state())

        def restored(self):
            return self.saved

    messages, valid = [], load_job(job(planes, starts=2, iterations=20))
    context = Keeping(on_progress=lambda _, message: messages.append(message))
    whole = execute(valid, context)
    messages.clear()
    assert execute(valid, context).summary == whole.summary
    assert "Start 1 of 2" not in messages


def test_a_difference_pattern_keeps_its_change_of_sign(tmp_path):
    def field(z):
        return horn_field(AXIS, AXIS, z, (0, 0.0225), 14) - horn_field(AXIS, AXIS, z, (0, -0.0225), 14)

    planes = [
        {"scan": write_table(tmp_path / str(z), AXIS, AXIS, field(z) + 1e-9, False), "z": z} for z in (0.04, 0.16)
    ]
    result = denpa.solve(job(planes, antenna={"size": [0.06, 0.09], "distance": 0.04}, starts=2))
    assert match(result.data.field.values[0], field(0.04)) > 0.99


@pytest.mark.slow
@pytest.mark.parametrize("gigahertz", [12.96, 14.64, 16.88])
def test_two_measured_planes_give_the_phase_or_a_warning(reference_data, gigahertz):
    files = [reference_data / "nearfield" / f"Ku-band Plane {number}.txt" for number in ("00", "10")]
    antenna = {"radius": "60 mm", "distance": "50 mm"}
    result = denpa.solve(job([{"scan": {"file": file}} for file in files], frequency=gigahertz * 1e9, antenna=antenna))
    scan = read_scan(files[0].read_bytes(), "00")
    reached = match(result.data.field.values[0], scan.values[abs(scan.frequencies - gigahertz * 1e9).argmin()])
    assert reached > (0.97 if any("starts disagree" in text for text in result.warnings) else 0.99)


@pytest.mark.slow
@pytest.mark.parametrize("refine", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("gigahertz", "widths"), [(12.4, (13.3, 10.9)), (14.64, (12.7, 10.0))])
def test_the_measured_lens_horn_from_its_magnitudes(reference_data, tmp_path, agrees, gigahertz, widths, refine):
    planes, truths = [], []
    for number in ("00", "05", "10"):
        scan = read_scan((reference_data / "nearfield" / f"Ku-band Plane {number}.txt").read_bytes(), number)
        truths.append(scan.values[abs(scan.frequencies - gigahertz * 1e9).argmin()])
        planes.append({"scan": write_table(tmp_path / number, scan.x, scan.y, truths[-1], phase=False), "z": scan.z})
    antenna = {"radius": "60 mm", "distance": "50 mm"}
    result = denpa.solve(job(planes, frequency=gigahertz * 1e9, antenna=antenna, refine_spacing=refine))
    name = f"Ku-band lens horn at {gigahertz} GHz, {'refined' if refine else 'stated'} spacing"
    source = "its measured phase (afnboss/nf-color-maps)"
    agrees(
        "phase_retrieval", f"{name}: match", match(result.data.field.values[0], truths[0]), 1, abs=0.01, source=source
    )
    for axis, width in zip("xy", widths, strict=True):
        ours = result.summary[f"beamwidth_{axis}_deg"]
        agrees("phase_retrieval", f"{name}: beamwidth along {axis}, deg", ours, width, abs=1, source=source)


def test_a_phase_in_the_files_only_scores_the_answer(planes, tmp_path):
    noisy = with_noise(horn_field(AXIS, AXIS, 0.04, nodes=14), -40, 40)
    misleading = {"scan": write_table(tmp_path / "conjugate.csv", AXIS, AXIS, noisy.conj()), "z": 0.04}
    result = denpa.solve(job([misleading, planes[1]], starts=2))
    assert score(result) > 0.99
    assert result.summary["measured_match"] < 0.8


def test_impossible_jobs_are_refused(planes, tmp_path):
    for given, changes, message in [
        (planes[:1], {}, "at least 2"),
        ([planes[0], planes[0]], {}, "too near"),
        ([planes[0], {"scan": planes[1]["scan"]}], {}, "planes.1.z: required"),
        ([planes[0], plane(tmp_path, 0.16, AXIS[:6] + 0.002)], {}, "off the grid"),
        (planes, {"frequency": None}, "frequency: required"),
        (planes, {"antenna": {"radius": 60, "distance": 0.04}}, "the limit is 1024"),
        (planes, {"method": "gs", "refine_spacing": True}, "needs the method"),
    ]:
        with pytest.raises(JobError, match=message):
            denpa.solve(job(given, **changes))


def through_mask(folder, mask):
    """Two planes of a tapered aperture of radius 40 mm with this factor on it, and the true field on the first."""
    k, fine = 2 * np.pi * FREQUENCY / 299_792_458, 0.004 * (np.arange(20) - 9.5)
    sources = (fine[:, None] + 1j * fine).ravel()
    sources = sources[np.abs(sources) < 0.04]
    weights = mask(sources) * np.exp(-((np.abs(sources) / 0.035) ** 2))
    planes, fields = [], []
    for z in (0.04, 0.16):
        r = np.hypot(np.abs((AXIS[:, None] + 1j * AXIS)[..., None] - sources), z)
        fields.append((z * (1 + 1j * k * r) * np.exp(-1j * k * r) / r**3) @ weights)
        table = write_table(folder / f"{z}.csv", AXIS, AXIS, with_noise(fields[-1], -45, 1), phase=False)
        planes.append({"scan": table, "z": z})
    return denpa.solve(job(planes, antenna={"radius": 0.04, "distance": 0.04})), fields[0]


@pytest.mark.slow
@pytest.mark.parametrize("angle", [0.6, 2.0])
def test_a_slanted_null_off_the_middle_is_placed(tmp_path, angle):
    result, true = through_mask(tmp_path, lambda at: np.sign((at * np.exp(-1j * angle)).real - 0.006))
    found = match(result.data.field[0].values, true)
    assert found > 0.99 or (found > 0.98 and any("starts disagree" in warning for warning in result.warnings))


@pytest.mark.slow
def test_a_vortex_is_found_and_its_unknown_sense_is_told(tmp_path):
    result, true = through_mask(tmp_path, lambda at: np.exp(2j * np.angle(at)))
    found = result.data.field[0].values
    assert max(match(found, true), match(found, true[::-1])) > 0.99
    assert any("vortex" in warning for warning in result.warnings)
