"""Seeded jobs from all over each kind's range, against a limit, a scaling law, passivity or another kind.

`fdtd`, `planar`, `metasurface`, `grating`, `doppler_imaging`, `sphere_resonator`, `resonance_fit` and `thz_tds` have
theirs beside their other tests.
"""

import numpy as np
import pytest

import denpa


class Draw:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)

    def even(self, low, high):
        return float(self.random.uniform(low, high))

    def log(self, low, high):
        return float(np.exp(self.even(np.log(low), np.log(high))))

    def whole(self, low, high):
        return int(self.random.integers(low, high + 1))

    def one(self, *choices):
        return choices[self.whole(0, len(choices) - 1)]


@pytest.fixture(params=[0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
def draw(request):
    return Draw([request.param, *request.node.originalname.encode()])


@pytest.fixture
def solve(tmp_path):
    return lambda kind, **params: denpa.solve({"kind": kind, "params": params}, base_dir=tmp_path)
