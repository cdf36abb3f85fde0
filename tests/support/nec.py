"""Runs nec2c, the outside reference for wires, and writes the same antenna as an FDTD job."""

import re
import subprocess
import tempfile
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.constants import c


def listing_of(deck):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "in").write_text(deck)
        subprocess.run(["nec2c", "-iin", "-oout"], cwd=folder, check=True, timeout=120)
        return (Path(folder) / "out").read_text()


@dataclass(frozen=True, eq=False)
class Antenna:
    """Lengths are in metres. Wires are joined only at their points, and the gap is not part of any."""

    name: str
    wires: list
    gap: np.ndarray
    radius: float
    frequencies: np.ndarray
    over_ground: bool = False
    """An endless perfect one, at z = 0."""
    conductivity: float | None = None

    def moved(self, rotation, shift=0):
        wires = [np.asarray(wire) @ rotation.T + shift for wire in self.wires]
        return replace(self, wires=wires, gap=np.asarray(self.gap) @ rotation.T + shift)

    def params(self, impedance=50.0, margin=0.2):
        """Of an FDTD job. The margin is in wavelengths at the middle of the band."""
        points, room = np.vstack([*self.wires, self.gap]), margin * c / np.mean(self.frequencies)
        low, high = points.min(axis=0) - room, points.max(axis=0) + room
        low[2] *= not self.over_ground
        material = {"material": {"conductivity": self.conductivity}} if self.conductivity else {}
        start, end = np.asarray(self.gap).tolist()
        return {
            "frequency": np.asarray(self.frequencies).tolist(),
            "domain": dict(zip("xyz", np.column_stack([low, high]).tolist(), strict=True)),
            "boundaries": {"z": ["pec" if self.over_ground else "pml", "pml"]},
            "objects": [
                {"shape": "wire", "points": np.asarray(wire).tolist(), "radius": self.radius, **material}
                for wire in self.wires
            ],
            "ports": [{"type": "lumped", "start": start, "end": end, "impedance": impedance}],
            "fields": [],
        }

    def deck(self, cards=()):
        """The gap is one segment, and the others are about as long, which nec2c's source needs."""
        pieces = [self.gap, *(piece for wire in self.wires for piece in pairwise(wire))]
        lengths = [np.linalg.norm(np.subtract(*piece)) for piece in pieces]
        scale = np.mean(self.frequencies) / c  # To wavelengths, since nec2c joins ends by a distance in metres.
        lines = ["CM " + self.name, "CE"]
        for tag, (piece, length) in enumerate(zip(pieces, lengths, strict=True), 1):
            numbers = " ".join(f"{value * scale:.7g}" for value in [*np.ravel(piece), self.radius])
            lines.append(f"GW {tag} {max(round(length / lengths[0]), 1)} {numbers}")
        lines += ["GE 1", "GN 1"] if self.over_ground else ["GE 0"]
        lines += [f"LD 5 0 0 0 {self.conductivity / scale:.7g}"] if self.conductivity else []
        lines += ["EK", "EX 0 1 1 0 1 0"]
        for frequency in self.frequencies:
            lines += [f"FR 0 1 0 0 {frequency / scale / 1e6:.9g} 0", *(cards or ["XQ"])]
        return "\n".join([*lines, "EN", ""])

    def listing(self, cards=()):
        return listing_of(self.deck(cards))

    def impedances(self):
        """At each frequency, by nec2c."""
        rows = [block.splitlines()[3].split() for block in self.listing().split("ANTENNA INPUT PARAMETERS")[1:]]
        return np.array([complex(float(row[6]), float(row[7])) for row in rows])

    def efficiencies(self):
        return np.array([float(value) / 100 for value in re.findall(r"EFFICIENCY\s*=\s*([\d.]+)", self.listing())])


def resonance(frequencies, impedances):
    """The first frequency at which the reactance rises through zero."""
    reactance = np.imag(impedances)
    row = np.flatnonzero((reactance[:-1] < 0) & (reactance[1:] >= 0))[0]
    return float(np.interp(0, reactance[row : row + 2], np.asarray(frequencies)[row : row + 2]))


def input_impedances(result):
    s = result.data["s"].values[:, 0, 0]
    return result.data["port_impedance"].values[:, 0] * (1 + s) / (1 - s)
