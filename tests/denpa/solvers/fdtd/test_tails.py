"""A run adds the tail of its ringing from the poles, and does not take silence for the end."""

import numpy as np
import pytest

from denpa.physics.fdtd.monitors.tails import Fade, Windows
from denpa.physics.fdtd.signals import Record
from tests.denpa.solvers.fdtd.jobs import MM, WR90, band, box, centered, dipole, run


@pytest.mark.parametrize("samples", [100, 1500])
@pytest.mark.parametrize("is_complex", [False, True])
def test_the_window_sums_geometric_series_to_infinity(samples, is_complex):
    random, frequencies = np.random.default_rng(1), np.linspace(0.09, 0.16, 141)
    poles = np.exp(2j * np.pi * np.array([0.1 + 1e-4j, 0.125 + 2e-5j, 0.14 + 1e-3j, 0.3]))
    amplitudes = random.normal(size=(4, 8)) + 1j * random.normal(size=(4, 8))
    if not is_complex:
        poles, amplitudes = np.concatenate([poles, poles.conj()]), np.vstack([amplitudes, amplitudes.conj()])
    times = np.arange(1.0, samples + 1)
    values = (poles ** times[:, None] @ amplitudes).astype(np.complex64).astype(complex)
    values = values if is_complex else values.real
    ratios = poles * np.exp(-2j * np.pi * frequencies[:, None])
    exact = ratios / (1 - ratios) @ amplitudes

    fade = Fade(samples // 2, samples, samples)
    found = Windows(lambda: [values], 1, 1.0).spectrum(Record(times, values, 1.0), frequencies, fade)
    assert np.abs(found - exact).max() < 1e-3 * np.abs(exact).max()


ROD = {
    "frequency": band(4, 7, 61),
    "domain": centered(16, 16),
    "objects": [{"shape": "cylinder", "center": [0, 0], "radius": 10 * MM, "material": {"eps": 9}}],
    "plane_wave": {"direction": "+x", "polarization": "z"},
    "mesh": {"cells_per_wavelength": 10},
}


@pytest.mark.slow
def test_a_ringing_rod_gives_the_same_spectra_and_fields_in_a_fraction_of_the_steps():
    """The reference is Denpa itself, waiting for the ringing to end."""
    quick, patient = run(**ROD), run(**ROD, stop={"extrapolate": False, "tolerance": 2e-4})
    assert quick.summary["steps"] < patient.summary["steps"] / 4
    for name in ("scattering", "electric_field_xy"):
        assert np.abs(quick.data[name] - patient.data[name]).max() < 1e-3 * np.abs(patient.data[name]).max()


def test_a_probes_signal_is_not_cut_short_unasked():
    job = ROD | {"frequency": band(3, 5, 5), "probes": [[5 * MM, 2 * MM]], "fields": []}
    signal = np.abs(run(**job).data["probe_signal"].values).max(axis=(1, 2))
    assert signal[-len(signal) // 10 :].max() < 0.02 * signal.max()


@pytest.mark.parametrize("extrapolate", [True, False])
def test_a_slow_wave_is_waited_for_until_its_echo_is_back(extrapolate):
    """A shorted lossless guide reflects everything, however long the port hears nothing."""
    result = run(
        frequency=band(3.6, 4.4, 5),
        domain={"x": [0, 2.5], "y": [0, WR90[0]]},
        boundaries={"x": ["pml", "pec"], "y": "pec"},
        objects=[box((1250, 11), (3000, 40), {"eps": 6})],
        ports=[{"type": "waveguide", "position": 0.01, "direction": "+x", "polarization": "z"}],
        mesh={"cells_per_wavelength": 6},
        stop={"extrapolate": extrapolate},
        fields=[],
    )
    assert np.abs(result.data["s"].values) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("position", [(0, 0, 0), (11, 9, 0)], ids=["middle", "corner"])
def test_thin_layers_let_a_dipole_radiate_as_in_free_space(position):
    """The reference is Denpa itself, on the same cells with layers of 16."""
    job = {"frequency": band(7, 11, 3), "domain": centered(16, 16, 16), "sources": [dipole(position)], "fields": []}
    thin, thick = (run(**job, mesh={"cells_per_wavelength": 10} | more) for more in ({}, {"pml_cells": 16}))
    assert thin.summary["cells"] < thick.summary["cells"] / 4
    assert thin.data["source_power"].values == pytest.approx(thick.data["source_power"].values, rel=2e-3)
