"""What docs/fdtd-examples.md says of the plasma chains of Sakai 2011 and the rod link of Kawata 2011."""

from functools import cache

import numpy as np
import pytest

import denpa
from denpa.solvers.core.examples import EXAMPLES_DIR

pytestmark = pytest.mark.slow


@cache
def solved(name):
    return denpa.solve(EXAMPLES_DIR / f"{name}.yaml").data


def level_db(name):
    """|E| past the end of a chain, shape (frequencies, probes)."""
    return 20 * np.log10(np.linalg.norm(solved(name)["probe_electric_field"].values, axis=-1))


def band(name):
    """The lowest and the highest frequency within 10 dB of the peak."""
    level = level_db(name)[:, 0]
    return solved(name)["frequency"].values[level > level.max() - 10][[0, -1]]


def test_a_graded_chain_passes_a_lower_band_of_more_octaves():
    step, graded = band("plasma_chain"), band("plasma_chain_graded")
    assert np.all(graded < step)
    assert graded[1] / graded[0] > 1.5 * step[1] / step[0]


def test_a_bend_costs_little():
    assert level_db("plasma_chain_bend").max() == pytest.approx(level_db("plasma_chain").max(), abs=3)


def test_a_tee_splits_evenly():
    upper, lower = level_db("plasma_chain_tee").T
    assert upper == pytest.approx(lower, abs=0.1)
    assert -6 < upper.max() - level_db("plasma_chain_bend").max() < 0


def test_the_rod_carries_more_than_the_air_gap():
    rod, air = (
        abs(solved(name)["s"].sel(port_out=2, port_in=1).sel(frequency=2e9, method="nearest").item())
        for name in ("rod_link", "rod_link_air")
    )
    assert rod**2 > 2 * air**2
