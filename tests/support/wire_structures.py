"""Seeded wire antennas, turned and shifted at random against the grid, with nec2c's answers.

None has a junction of three wires: there nec2c's resonance still moves by 0.5 % each time its segments are halved.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.constants import c
from scipy.spatial.transform import Rotation

from tests.support.nec import Antenna, resonance

HALF_GAP = 0.006  # Lengths are in wavelengths at about the first resonance.
LOW, HIGH = np.array([0, 0, -HALF_GAP]), np.array([0, 0, HALF_GAP])


def two_arms(arm):
    """The lower arm is the mirror image of the upper one, which starts at the gap."""
    upper = np.vstack([HIGH, arm])
    return [upper, upper * [1, 1, -1]]


def dipole(random):
    return two_arms([[0, 0, 0.238]])


def vee(random):
    angle = random.uniform(0.4, 0.8)
    return two_arms([[0.24 * np.sin(angle), 0, HALF_GAP + 0.24 * np.cos(angle)]])


def zigzag(random):
    height = random.uniform(0.042, 0.05)
    return two_arms([[0.018 * side, 0, HALF_GAP + n * height] for n, side in enumerate((1, -1, 1, -1), 1)])


def bent_tips(random):
    height = random.uniform(0.12, 0.16)
    return two_arms([[0, 0, height], [0.25 - height, 0, height]])


def rectangular_loop(random):
    half = random.uniform(0.11, 0.15)
    width = 0.54 - 2 * half
    return [[HIGH, [0, 0, half], [width, 0, half], [width, 0, -half], [0, 0, -half], LOW]]


def round_loop(random):
    radius = 0.168
    angles = np.linspace(HALF_GAP / radius, 2 * np.pi - HALF_GAP / radius, 30)
    points = radius * np.column_stack([np.cos(angles[0]) - np.cos(angles), 0 * angles, np.sin(angles)])
    return [np.vstack([HIGH, points[1:-1], LOW])]


def folded_dipole(random):
    spacing = random.uniform(0.012, 0.025)
    return [[HIGH, [0, 0, 0.222], [spacing, 0, 0.222], [spacing, 0, -0.222], [0, 0, -0.222], LOW]]


def with_reflector(random):
    spacing = random.uniform(0.12, 0.22)
    return [*two_arms([[0, 0, 0.232]]), [[-spacing, 0, -0.26], [-spacing, 0, 0.26]]]


def coiled_dipole(random):
    turns = np.linspace(0, 2, 17)[1:]
    radius, height = random.uniform(0.016, 0.02), 0.17
    return two_arms(
        np.column_stack(
            [
                radius * (1 - np.cos(2 * np.pi * turns)),
                radius * np.sin(2 * np.pi * turns),
                HALF_GAP + height * turns / 2,
            ]
        )
    )


def bent_monopole(random):
    """Stands on the ground."""
    height = random.uniform(0.07, 0.14)
    return [[2 * HIGH, [0, 0, height], [0.245 - height, 0, height + 0.02]]]


KINDS = (
    dipole,
    vee,
    zigzag,
    bent_tips,
    rectangular_loop,
    round_loop,
    folded_dipole,
    with_reflector,
    coiled_dipole,
    bent_monopole,
)


def random_antenna(number, seed=0, points=31):
    """The kinds take turns. The band is 15 % to either side of about the first resonance."""
    random, kind = np.random.default_rng([seed, number]), KINDS[number % len(KINDS)]
    frequency, over_ground = 10 ** random.uniform(8, 10), kind is bent_monopole
    wavelength = c / frequency
    radius = wavelength * 10 ** random.uniform(-3.7, -2.9)
    gap = [0 * HIGH, 2 * HIGH] if over_ground else [LOW, HIGH]
    antenna = Antenna(
        f"{kind.__name__} {number}", kind(random), gap, radius, frequency * np.linspace(0.85, 1.15, points), over_ground
    )
    turn = Rotation.from_euler("z", random.uniform(0, 7)) if over_ground else Rotation.from_quat(random.normal(size=4))
    shift = wavelength * random.uniform(-0.5, 0.5, 3) * [1, 1, not over_ground]
    return antenna.moved(wavelength * turn.as_matrix(), shift)


class WireCase(NamedTuple):
    name: str
    params: dict
    """Of an FDTD job, on default settings. Its port has the antenna's resistance at resonance."""
    s11: np.ndarray
    """At the job's frequencies."""
    resonance: float
    """In Hz, where the reactance is zero and the match is best. nec2c's own error in it is about 0.3 %."""


def wire_cases(count=20, seed=0):
    """Needs nec2c."""
    for number in range(count):
        antenna = random_antenna(number, seed)
        impedances = antenna.impedances()
        frequency = resonance(antenna.frequencies, impedances)
        ohms = replace(antenna, frequencies=[frequency]).impedances()[0].real
        margin = np.random.default_rng([seed, number, 1]).uniform(0.17, 0.25)
        yield WireCase(antenna.name, antenna.params(ohms, margin), (impedances - ohms) / (impedances + ohms), frequency)
