"""The worked designs of docs/fdtd-examples.md against their outside figures, each on one coarse mesh."""

import numpy as np
import pytest
from scipy.constants import c

from denpa.formats.job_file import parse_job_text
from denpa.solvers.core import RunContext
from denpa.solvers.core.examples import get_example
from denpa.solvers.core.running import execute, load_job
from tests.support.irises import iris_chain
from tests.support.nec import listing_of

pytestmark = pytest.mark.slow

HELIX_DECK = """CE
GH 1 150 0.03 0.15 0.02 0.02 0.02 0.02 0.0005
GM 0 0 0 0 0 0 0 0.003 1
GW 2 1 0.02 0 0 0.02 0 0.003 0.0005
GE 1
GN 1
EX 0 2 1 0 1
FR 0 1 0 0 2400
RP 0 1 1 1000 0 0
EN
"""


def solved(name, cells_per_wavelength):
    written = parse_job_text(get_example(name).text)
    written["params"] |= {"mesh": {"cells_per_wavelength": cells_per_wavelength, "estimate_error": False}, "fields": []}
    return execute(load_job(written), RunContext())


def rows(listing, title, skipped, count):
    return [line.split() for line in listing.split(title)[1].splitlines()[skipped : skipped + count]]


def test_the_horn_has_the_directivity_of_its_aperture(agrees):
    """The guide's mode, with the quadratic phase of a wave from the apex of each flare."""
    k, places, efficiency = 2 * np.pi * 10e9 / c, (np.arange(400) + 0.5) / 400 - 0.5, 1.0
    for mouth, throat, field in ((0.08, 0.02286, np.cos(np.pi * places)), (0.06, 0.01016, np.ones(400))):
        lag = k * (mouth * places) ** 2 * (mouth - throat) / (2 * 0.07 * mouth)
        efficiency *= abs((field * np.exp(-1j * lag)).mean()) ** 2 / (field**2).mean()
    exact = 10 * np.log10(k**2 / np.pi * 0.08 * 0.06 * efficiency)
    ours = solved("fdtd_horn", 14).summary["directivity_dbi"]
    agrees("fdtd", "Pyramidal horn: directivity, dBi", ours, exact, abs=0.5, source="Aperture theory")


def test_the_helix_agrees_with_nec(agrees):
    result, listing = solved("fdtd_helix", 20), listing_of(HELIX_DECK)
    [axis] = rows(listing, "RADIATION PATTERNS", 5, 1)
    on_axis = result.data.isel(field_frequency=0, theta_deg=0, phi_deg=0)
    agrees(
        "fdtd",
        "Axial-mode helix: directivity, dBi",
        on_axis["directivity_dbi"].item(),
        float(axis[4]),
        abs=0.3,
        source="nec2c",
    )
    assert on_axis["axial_ratio_db"] == pytest.approx(-20 * np.log10(float(axis[5])), abs=0.2)
    assert result.summary["beam_handedness"] == axis[7].lower()


def test_the_array_has_the_active_impedances_of_nec(agrees):
    waves = np.exp(-1j * np.pi * 0.15 * 1e9 / c * np.arange(4))
    cards = ["CE", *(f"GW {n + 1} 35 {0.15 * n:.2f} 0 -0.071 {0.15 * n:.2f} 0 0.071 0.0003" for n in range(4)), "GE 0"]
    cards += [f"LD 4 {n + 1} 18 18 73 0" for n in range(4)]
    cards += [f"EX 0 {n + 1} 18 0 {wave.real:.5f} {wave.imag:.5f}" for n, wave in enumerate(waves)]
    listing = listing_of("\n".join([*cards, "FR 0 1 0 0 1000", "RP 0 1 1 1010 90 60", "EN", ""]))
    theirs = np.array(
        [complex(float(row[6]), float(row[7])) - 73 for row in rows(listing, "ANTENNA INPUT PARAMETERS", 3, 4)]
    )
    result = solved("fdtd_array", 20)
    active = result.data["active_reflection"].sel(frequency=1e9, method="nearest").values
    np.testing.assert_allclose(73 * (1 + active) / (1 - active), theirs, atol=3)
    beam = float(rows(listing, "RADIATION PATTERNS", 5, 1)[0][4])
    agrees(
        "fdtd",
        "Four dipoles steered to 30°: directivity, dBi",
        result.summary["directivity_dbi"],
        beam,
        abs=0.1,
        source="nec2c",
    )


def test_the_filter_has_the_band_of_a_modal_solution(agrees):
    passed = abs(solved("fdtd_waveguide_filter", 20).data["s"].sel(port_out=2, port_in=1))
    frequency, windows = passed["frequency"].values, np.array([10.32, 6.54, 6.54, 10.32]) * 1e-3
    modal = abs(iris_chain(frequency, 22.86e-3, windows, np.cumsum([0, 16.56, 18.08, 16.56]) * 1e-3))
    for name, skirt in (("lower", slice(75)), ("upper", slice(None, 125, -1))):
        ours, exact = (np.interp(0.5**0.5, curve[skirt], frequency[skirt]) for curve in (passed.values, modal))
        agrees(
            "fdtd",
            f"Iris filter: {name} half-power edge",
            ours,
            exact,
            rel=3e-3,
            source="Galerkin's method on the guide's modes",
        )


def test_the_bent_patch_is_matched_where_openems_has_it(agrees):
    """The reference is from openEMS's Bent_Patch_Antenna tutorial, on its cylindrical mesh."""
    ours = solved("fdtd_bent_patch", 20).summary["best_match_frequency"]
    agrees("fdtd", "Bent patch: best match", ours, 2.476e9, rel=0.01, source="openEMS 0.0.35, on a cylindrical mesh")


def test_the_inverted_f_is_matched_where_openems_has_it(agrees):
    """The reference is from `tools/openems_inverted_f.py 0.25`."""
    ours = solved("fdtd_inverted_f", 14).summary["best_match_frequency"]
    agrees("fdtd", "Printed inverted-F: best match", ours, 2.424e9, rel=0.02, source="openEMS 0.0.35")
