"""Seeded striplines and couplers whose S-parameters are known exactly, for judging the error estimates.

`python -m tests.support.planar_calibration` prints the figures that the manual gives.
"""

import numpy as np
from scipy.constants import c
from scipy.special import ellipk

import denpa
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.refinement import frequency_shift


def _impedance(modulus, eps):
    """Cohn's conformal mapping."""
    return VACUUM_IMPEDANCE / (4 * np.sqrt(eps)) * ellipk(1 - modulus**2) / ellipk(modulus**2)


def _line(ratio, angle):
    denominator = 2 * np.cos(angle) + 1j * (ratio + 1 / ratio) * np.sin(angle)
    reflected, passed = 1j * (ratio - 1 / ratio) * np.sin(angle) / denominator, 2 / denominator
    return np.array([[reflected, passed], [passed, reflected]]).transpose(2, 0, 1)


def case(seed):
    """A job and its exact S. The seed sets the sizes, the place in the box, the direction and the kind of mesh."""
    random = np.random.default_rng(seed)
    spacing, eps = 10 ** random.uniform(-4, -2.7), random.uniform(1, 10)
    width, gap = spacing * 10 ** random.uniform(-1, 0.3), spacing * 10 ** random.uniform(-1.3, -0.3)
    length, middle = spacing * random.uniform(25, 60), spacing * random.uniform(-1, 1)
    frequencies = np.linspace(0.3, random.uniform(0.65, 0.9), 41) * c / (length * np.sqrt(eps))
    angle = 2 * np.pi * frequencies * length * np.sqrt(eps) / c
    inner, outer = np.tanh(np.pi / 2 * np.array([width, width + gap]) / spacing)
    if seed % 2:
        lows, reference = (
            [middle + gap / 2, middle - gap / 2 - width],
            _impedance(inner, eps) * random.uniform(0.6, 1.4),
        )
        even, odd = (_line(_impedance(modulus, eps) / reference, angle) for modulus in (inner * outer, inner / outer))
        exact = np.block([[even + odd, even - odd], [even - odd, even + odd]]) / 2
    else:
        lows, reference = [middle], _impedance(inner, eps) * random.choice([0.5, 0.7, 1.5, 2])
        exact = _line(_impedance(inner, eps) / reference, angle)
    along, across = random.permutation(["x", "y"]).tolist()
    half = {"thickness": spacing / 2, "material": {"eps": eps}}
    params = {
        "frequency": frequencies.tolist(),
        "box": {along: [0, length], across: [-6.5 * spacing, 6.5 * spacing]},
        "layers": [half, {"metal": [{along: [0, length], across: [low, low + width]} for low in lows]}, half],
        "ports": [
            {"wall": f"{along}_{end}", "position": low + width / 2, "impedance": float(reference)}
            for low in lows
            for end in ("min", "max")
        ],
        "mesh": {"conformal": seed % 4 > 1},
    }
    return {"kind": "planar", "params": params}, exact


def errors(seed):
    """The estimated and the true error in S, then in frequency."""
    job, exact = case(seed)
    result = denpa.solve(job, threads=1)
    s, summary = result.data["s"].values, result.summary
    shift = frequency_shift(result.data["frequency"].values, exact, s)
    return summary["estimated_error"], np.abs(s - exact).max(), summary["estimated_frequency_error"], shift


if __name__ == "__main__":
    table = np.array([errors(seed) for seed in range(40)], float)
    for name, (estimated, true) in {"S": table.T[:2], "frequency": table.T[2:]}.items():
        ratios = (estimated / true)[np.isfinite(estimated / true)]
        within = ((ratios >= 0.5) & (ratios <= 5)).sum()
        print(f"{name}: {within} of {len(ratios)} within; ratios {ratios.min():.2f} to {ratios.max():.2f}")
        print(f"  largest true error {np.nanmax(true):.2g}")
