"""Seeded slabs with stacks of absorption lines: whatever is marked trusted has the right count of turns."""

import numpy as np
import pytest

import denpa
from denpa.physics.constants import SPEED_OF_LIGHT

WATER_LINES = [0.557, 0.752, 0.988, 1.097, 1.163, 1.208, 1.229, 1.411, 1.602, 1.669, 1.717, 2.164, 2.264, 2.640]
"""THz; only their number and sharpness matter here."""
STEP = 0.05


def random_slab(random):
    count = random.integers(1, 7)
    centres, widths = random.uniform(0.5, 3.2, count), 10 ** random.uniform(-1.7, -0.6, count)
    background, thickness = random.uniform(2, 9), 10 ** random.uniform(-3.7, -2.7)
    # Peak losses from 1 to 40 nepers: from mild to far below any noise.
    depths = 10 ** random.uniform(0, 1.6, count)
    strengths = depths * widths * np.sqrt(background) * SPEED_OF_LIGHT / (np.pi * centres**2 * 1e12 * thickness)

    def index(terahertz):
        lines = zip(strengths, centres, widths, strict=True)
        return np.sqrt(background + sum(a * at**2 / (at**2 - terahertz**2 + 1j * b * terahertz) for a, at, b in lines))

    return index, thickness


def recorded(seed):
    """Reference and sample from the closed-form transmission with every echo, cut from a far longer record."""
    random = np.random.default_rng(seed)
    index_at, thickness = random_slab(random)
    time = -10 + STEP * np.arange(2**15)
    terahertz = np.fft.rfftfreq(time.size, STEP)
    index, path = index_at(terahertz), 2e12 * np.pi * terahertz * thickness / SPEED_OF_LIGHT
    echo = ((index - 1) / (index + 1)) ** 2 * np.exp(-2j * index * path)
    transmission = 4 * index / (index + 1) ** 2 * np.exp(-1j * (index - 1) * path) / (1 - echo)
    humidity = random.choice([0, 1]) * random.uniform(0.3, 3)
    vapour = sum(0.006j * terahertz / (at**2 - terahertz**2 + 0.006j * terahertz) for at in WATER_LINES)
    pulse = np.fft.rfft(-time / 0.13 * np.exp(-((time / 0.13) ** 2) / 2))
    points, noise = random.choice([800, 1400, 4000]), 10 ** random.uniform(-5, -3)
    traces = []
    for through in (1, transmission):
        field = np.fft.irfft(pulse * through * np.exp(-humidity * random.uniform(0.95, 1.05) * vapour))[:points]
        drift = noise * random.uniform(0, 30) * np.linspace(-1, 1, points) ** random.integers(1, 3)
        traces.append(np.c_[time[:points], random.normal(field + drift, noise)])
    return traces, index_at, thickness


def turns_off(seed, folder):
    """The error of the phase in turns at each trusted frequency, and the result."""
    traces, index_at, thickness = recorded(seed)
    files = {}
    for role, trace in zip(("reference", "sample"), traces, strict=True):
        np.savetxt(folder / role, trace)
        files[role] = {"file": role}
    result = denpa.solve({"kind": "thz_tds", "params": files | {"thickness": thickness}}, folder)
    data = result.data.isel(frequency=result.data["trusted"].values == 1)
    frequency = data["frequency"].values
    return (data["n"].values - index_at(frequency / 1e12).real) * frequency * thickness / SPEED_OF_LIGHT, result


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 60))])
def test_no_trusted_frequency_is_off_by_a_turn(seed, tmp_path):
    turns, _ = turns_off(seed, tmp_path)
    assert np.abs(turns).max() < 0.25


def test_lines_that_stay_above_the_noise_cost_no_part_of_the_band(reference_data):
    folder = reference_data.parent / "targets" / "files"
    files = {role: {"file": f"thz_lines_{role}.csv"} for role in ("reference", "sample")}
    result = denpa.solve({"kind": "thz_tds", "params": files | {"thickness": "0.5 mm", "frequency": 3.5e12}}, folder)
    assert result.data["n"].item() == pytest.approx(1.8722, abs=0.01)  # The model that made the traces.
    assert result.data["trusted"].item() == 1
