"""Seeded FDTD jobs with closed-form answers, turned and shifted at random against the grid."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special
from scipy.constants import c
from scipy.spatial.transform import Rotation

from tests.denpa.solvers.fdtd.jobs import cylinder_series, slab, sphere_series


class Case(NamedTuple):
    family: str
    params: dict
    resonance: float | None = None
    """In Hz."""
    array: str | None = None
    """The name of an array of the result, and below its true values."""
    values: np.ndarray | None = None
    doubt: float = 0.0
    """The reference's own error: relative for a resonance, and else in the units of `estimated_error`."""


class Placing:
    """A random size, turn and shift. Lengths given to it are in units of that size."""

    def __init__(self, random, dimensions=3, axes="xyz"):
        self.size, self.dimensions = 10 ** random.uniform(-3, -1), dimensions
        self.axes, self.angles = axes, random.uniform(0, 360, len(axes))
        self.shift = random.uniform(-0.06, 0.06, 3) * [1, 1, len(axes) == 3]

    def point(self, *place):
        turned = Rotation.from_euler(self.axes, self.angles, degrees=True).apply([*place, 0][:3]) + self.shift
        return (self.size * turned[: self.dimensions]).tolist()

    def shape(self, shape, material="pec", at=(0, 0, 0), **lengths):
        center = self.size * (self.shift + at)[: self.dimensions]
        turns = [
            {"axis": axis, "angle_deg": float(angle), "about": self.point(0, 0, 0)}
            for axis, angle in zip(self.axes, self.angles, strict=True)
        ]
        scaled = {name: (self.size * np.array(value)).tolist() for name, value in lengths.items()}
        is_round = shape == "sphere" or (shape == "cylinder" and self.dimensions == 2)
        return {"shape": shape, "center": center.tolist(), "material": material, **scaled} | (
            {} if is_round else {"rotation": turns}
        )

    def domain(self, *reaches):
        return {name: [-self.size * reach, self.size * reach] for name, reach in zip("xyz", reaches, strict=False)}

    def frequency(self, wavenumber):
        return float(c * wavenumber / (2 * np.pi * self.size))

    def ringing(self, family, wavenumber, objects, reaches, source, axes="xyz", doubt=0.0, **more):
        frequency = self.frequency(wavenumber)
        params = {
            "frequency": {"start": 0.88 * frequency, "stop": 1.08 * frequency, "points": 3},
            "domain": self.domain(*reaches),
            "boundaries": "pec",
            "objects": objects,
            "sources": [{"type": "dipole", "position": self.point(*source), "axis": axis} for axis in axes],
            "resonances": True,
            "stop": {"tolerance": 0.02},  # Or a run would wait to tell the Q of modes that only the mesh splits.
            "fields": [],
        }
        return Case(family, params | more, frequency, doubt=doubt)


def open_end(spacing, wavenumber):
    """How far a wide stripline's field reaches past its rim, between grounds that far apart: by Wiener and Hopf."""
    x, n = spacing * wavenumber / (2 * np.pi), np.arange(1, 200)
    return (2 * x * np.log(2) + (np.arcsin(2 * x / n) - 2 * np.arcsin(x / n)).sum()) / wavenumber


def box_of_foil(random):
    place, sides = Placing(random), np.array([1, random.uniform(0.8, 0.95), random.uniform(0.45, 0.6)])
    objects = [place.shape("box", size=sides + 0.002), place.shape("box", "air", size=sides)]
    wavenumber = np.pi * np.hypot(*1 / sides[:2])
    return place.ringing("Box of foil, tilted", wavenumber, objects, [0.8] * 3, (0.1, 0.05, 0.02))


def can_of_sheets(random):
    place, height = Placing(random), random.uniform(0.9, 1.3)
    lids = [place.shape("cylinder", at=(0, 0, side * height / 2), radius=1, height=0) for side in (-1, 1)]
    objects = [place.shape("tube", radius=1, height=height), *lids]
    return place.ringing("Can of sheets, tilted", special.jn_zeros(0, 1)[0], objects, [1.3] * 3, (0.2, 0.1, 0.05))


def hollow_ball(random):
    place, wall = Placing(random), 10 ** random.uniform(-3, -0.7)
    objects = [place.shape("sphere", radius=1 + wall), place.shape("sphere", "air", radius=1)]
    root = optimize.brentq(lambda x: special.spherical_jn(1, x) + x * special.spherical_jn(1, x, True), 2, 3)
    return place.ringing("Hollow ball", root, objects, [1.3] * 3, (0.2, 0.1, 0.05))


def round_tube(random):
    place, root = Placing(random, 2, "z"), special.jnp_zeros(1, 1)[0]
    objects = [place.shape("cylinder", radius=1.001), place.shape("cylinder", "air", radius=1)]
    return place.ringing("Round tube of foil, 2-D", root, objects, [1.2] * 2, (0.2, 0.1), "xy")


def tilted_strip(random):
    place, spacing = Placing(random, 2, "z"), random.uniform(0.08, 0.12)
    shield = [place.shape("box", size=(1.55, spacing + 0.002)), place.shape("box", "air", size=(1.548, spacing))]
    wavenumber = optimize.brentq(lambda k: k * (1 + 2 * open_end(spacing, k)) - np.pi, 2, 4)
    objects = [*shield, place.shape("box", size=(1, 0))]
    return place.ringing("Shielded strip, tilted, 2-D", wavenumber, objects, [0.9] * 2, (0.4, spacing / 4), "xy")


def stripline(family, place, spacing, wavenumber, objects, reach, source):
    """A sheet midway between two grounds. Its rims act as magnetic walls, to first order in the spacing."""
    doubt = 2 * (open_end(spacing, wavenumber) * wavenumber / np.pi) ** 2
    reaches = [reach + 1.5 * spacing] * 2 + [spacing / 2]
    return place.ringing(family, wavenumber, objects, reaches, source, "x", doubt, symmetry={"z": "pmc"})


def disc(random):
    place, spacing, root = Placing(random, 3, "z"), random.uniform(0.14, 0.2), special.jnp_zeros(1, 1)[0]
    wavenumber = optimize.brentq(lambda k: k * (1 + open_end(spacing, k)) - root, 1, 2)
    objects = [place.shape("cylinder", radius=1, height=0)]
    place.angles *= 0  # The source's current must cross the rim.
    return stripline("Stripline disc", place, spacing, wavenumber, objects, 1.1, (1 + spacing / 4, 0, 0))


def ring(random):
    place, spacing, inner = Placing(random, 3, "z"), random.uniform(0.1, 0.14), random.uniform(0.6, 0.75)

    def mismatch(k):
        a, b = k * (inner - open_end(spacing, k)), k * (1 + open_end(spacing, k))
        return special.jvp(1, a) * special.yvp(1, b) - special.jvp(1, b) * special.yvp(1, a)

    objects = [place.shape("tube", radius=1, inner_radius=inner, height=0)]
    place.angles *= 0
    wavenumber = optimize.brentq(mismatch, 0.8, 1.6)
    return stripline("Stripline ring", place, spacing, wavenumber, objects, 1.1, (1 + spacing / 4, 0, 0))


def patch(random):
    place, spacing, width = Placing(random, 3, "z"), random.uniform(0.06, 0.09), random.uniform(0.5, 0.65)
    wavenumber = optimize.brentq(lambda k: k * (1 + 2 * open_end(spacing, k)) - np.pi, 2, 4)
    objects = [place.shape("box", size=(1, width, 0))]
    return stripline("Stripline patch, turned", place, spacing, wavenumber, objects, 0.66, (0.5 + spacing / 4, 0.1, 0))


def lit(family, place, wavenumbers, body, values):
    params = {
        "frequency": [place.frequency(wavenumber) for wavenumber in wavenumbers],
        "domain": place.domain(*[1.5] * place.dimensions),
        "objects": [body],
        "plane_wave": {"direction": "+x", "polarization": "y"},
        "fields": [],
    }
    return Case(family, params, None, "scattering", np.array(values) * place.size ** (place.dimensions - 1))


def ball(random):
    place, sizes = Placing(random), random.uniform(0.9, 1.3) * np.array([0.9, 1, 1.1])
    eps = random.uniform(2, 3) if random.random() < 0.5 else None
    body = place.shape("sphere", {"eps": eps} if eps else "pec", radius=1)
    return lit("Lit ball", place, sizes, body, [np.pi * sphere_series(size, eps)[1] for size in sizes])


def rod(random):
    place, eps, sizes = Placing(random, 2, "z"), random.uniform(2, 5), random.uniform(1, 2) * np.array([0.9, 1, 1.1])
    body = place.shape("cylinder", {"eps": eps}, radius=1)
    return lit("Lit rod, 2-D", place, sizes, body, [cylinder_series(size, [1], [eps], False)[1] for size in sizes])


def window(random):
    place, eps, thickness = Placing(random), random.uniform(2, 6), random.uniform(0.2, 0.5)
    frequencies, size = np.array([place.frequency(k) for k in np.linspace(4, 5.8, 7)]), place.size
    reflection, transmission, beta = slab(frequencies, eps, thickness * size, np.pi / size)
    s = np.array([[reflection, transmission], [transmission, reflection]]) * np.exp(
        -1j * beta * (1.6 - thickness) * size
    )
    params = {
        "frequency": frequencies.tolist(),
        "domain": place.domain(0.5, 0.2, 1),
        "boundaries": {"x": "pec", "y": "pec"},
        "objects": [{"shape": "box", "z": [-thickness * size / 2, thickness * size / 2], "material": {"eps": eps}}],
        "ports": [
            {"type": "waveguide", "position": s * 0.8 * size, "direction": d} for s, d in ((-1, "+z"), (1, "-z"))
        ],
        "fields": [],
    }
    return Case("Window in a guide", params, None, "s", np.moveaxis(s, -1, 0))


FAMILIES = (box_of_foil, can_of_sheets, hollow_ball, round_tube, tilted_strip, disc, ring, patch, ball, rod, window)


def closed_form_cases(count, seed=0):
    """The families take turns."""
    for number in range(count):
        yield FAMILIES[number % len(FAMILIES)](np.random.default_rng([seed, number]))


def true_error(case, result):
    """And the summary's estimate of it."""
    summary = result.summary
    if case.resonance:
        found = result.data["resonance_frequency"].values if "resonance_frequency" in result.data else None
        if found is None:
            return abs(summary["best_match_frequency"] / case.resonance - 1), summary["estimated_frequency_error"]
        strong = found[result.data["resonance_strength"].values >= 0.05]
        return float(np.abs(strong / case.resonance - 1).max() if strong.size else np.inf), summary[
            "estimated_frequency_error"
        ]
    scale = 1 if case.array == "s" else np.abs(case.values).max()
    difference = result.data[case.array].values.reshape(case.values.shape) - case.values
    return float(np.abs(difference).max() / scale), summary["estimated_error"]
