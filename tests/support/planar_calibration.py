"""Seeded striplines, couplers and resonators whose S-parameters are known exactly, for judging the error estimates.

`python -m tests.support.planar_calibration [FIRST_SEED]` prints the table of the manual. The estimates' constants were
chosen on seeds under 140.
"""

import sys

import numpy as np
from scipy.constants import c
from scipy.special import ellipk

import denpa
from denpa.physics.constants import VACUUM_IMPEDANCE
from denpa.physics.refinement import extrapolate, frequency_shift
from denpa.solvers.core.running import load_job
from tests.support.irregular_boards import irregular_board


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


def resonator(seed):
    """A shorted stripline in a lossy dielectric, a quarter or a half wave long. Every third asks for a tolerance."""
    random = np.random.default_rng(seed)
    spacing, eps, loss = 10 ** random.uniform(-4, -2.7), random.uniform(1, 10), random.uniform(0.02, 0.1)
    width, length = spacing * 10 ** random.uniform(-0.7, 0.3), spacing * random.uniform(20, 40)
    quarters, lossy = 1 + seed % 2, eps * (1 - 1j * loss)
    frequencies = np.linspace(0.8, random.uniform(1.1, 1.3), 41) * quarters * c / (4 * length * np.sqrt(eps))
    line = _impedance(np.tanh(np.pi * width / (2 * spacing)), lossy)
    impedance = 1j * line * np.tan(2 * np.pi * frequencies * length * np.sqrt(lossy) / c)
    reference = abs(line) * (np.pi * quarters * loss / 4) ** (-1) ** quarters * random.uniform(0.6, 1.6)
    half = {"thickness": spacing / 2, "material": {"eps": eps, "tan_delta": loss}}
    params = {
        "frequency": frequencies.tolist(),
        "box": {"x": [0, length], "y": [-6.5 * spacing, 6.5 * spacing]},
        "layers": [half, {"metal": [{"x": [0, length], "y": [0, width]}]}, half],
        "ports": [{"wall": "x_min", "impedance": float(reference)}],
        "mesh": {"conformal": seed % 4 > 1} | ({} if seed % 3 else {"tolerance": 1e-4}),
    }
    return {"kind": "planar", "params": params}, ((impedance - reference) / (impedance + reference))[:, None, None]


def irregular(seed):
    """The reference is Denpa itself, extrapolated from a mesh 2.6 times as fine at the order that corners allow."""
    job = irregular_board(seed)
    params = load_job(job).params
    coarse, fine = (
        params.circuit_on(params.layout_at(refinement), lambda: None).response(params.frequencies, 1e-4).s
        for refinement in (1, 2.6)
    )
    return job, extrapolate(coarse, fine, 2.6, order=1.6)


def errors(seed, family=case):
    """The estimated and the true error in S, then in frequency."""
    return _judged(*family(seed))[:4]


def _judged(job, exact):
    """`errors`, and the true error over the tolerance if nothing warns of it."""
    result = denpa.solve(job, threads=1)
    s, summary = result.data["s"].values, result.summary
    in_s, shift = np.abs(s - exact).max(), frequency_shift(result.data["frequency"].values, exact, s)
    asked, estimate = job["params"].get("mesh", {}).get("tolerance"), summary["estimated_frequency_error"]
    excess = in_s / (asked or 0.05) if estimate is None or shift is None else shift / (asked or 0.01)
    is_warned = any("estimated error" in text for text in result.warnings)
    return summary["estimated_error"], in_s, estimate, shift, 0 if is_warned else excess


if __name__ == "__main__":
    first = int(sys.argv[1]) if sys.argv[1:] else 200
    for family, count in ((case, 40), (resonator, 24), (irregular, 24)):
        table = np.array([_judged(*family(seed)) for seed in range(first, first + count)], float)
        print(f"{family.__name__}: the largest unwarned error is {table[:, 4].max():.2g} of its tolerance")
        for name, (estimated, true) in {"S": table.T[:2], "frequency": table.T[2:4]}.items():
            is_known = np.isfinite(estimated) & (true > 0)
            ratios = np.sort(estimated[is_known] / true[is_known])
            missed = ratios[(ratios < 0.5) | (ratios > 5)]
            print(f"  {name}: {len(ratios) - len(missed)} of {len(ratios)} within, not {missed.round(2)}", end="; ")
            print(f"ratios {ratios[0]:.2f} to {ratios[-1]:.2f}; largest true error {np.nanmax(true):.2g}", flush=True)
