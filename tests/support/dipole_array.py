"""A row of dipoles along x, each fed through 50 ohm: as an FDTD job, and by nec2c."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

FREQUENCY, HALF_LENGTH, RADIUS, _SEGMENTS = 1e9, 0.07, 3e-4, 21


def array_params(places, **more):
    gap = HALF_LENGTH / _SEGMENTS
    return {
        "frequency": FREQUENCY,
        "domain": {"x": [min(places) - 0.06, max(places) + 0.06], "y": [-0.06, 0.06], "z": [-0.12, 0.12]},
        "objects": [
            {"shape": "wire", "points": [[x, 0, -HALF_LENGTH], [x, 0, HALF_LENGTH]], "radius": RADIUS} for x in places
        ],
        "ports": [{"type": "lumped", "start": [x, 0, -gap], "end": [x, 0, gap]} for x in places],
        "far_field": {"theta_deg": [90], "phi_deg": list(range(0, 181, 15))},
        "fields": [],
    } | more


def by_nec(places, waves):
    """The active reflections, and the directivity in dBi and the realised gain as a ratio at the job's directions."""
    waves, feed = np.asarray(waves, complex), _SEGMENTS // 2 + 1
    cards = ["CM array", "CE"]
    cards += [f"GW {n} {_SEGMENTS} {x} 0 {-HALF_LENGTH} {x} 0 {HALF_LENGTH} {RADIUS}" for n, x in enumerate(places, 1)]
    cards += ["GE 0", "EK", *(f"LD 0 {n + 1} {feed} {feed} 50 0 0" for n in range(len(places)))]
    cards += [f"EX 0 {n} {feed} 0 {v.real:.6f} {v.imag:.6f}" for n, v in enumerate(waves, 1) if v]
    cards += [f"FR 0 1 0 0 {FREQUENCY / 1e6} 0", "RP 0 1 13 1010 90 0 0 15", "EN", ""]
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "in").write_text("\n".join(cards))
        subprocess.run(["nec2c", "-iin", "-oout"], cwd=folder, check=True, timeout=60)
        listing = (Path(folder) / "out").read_text()
    feeds = listing.split("ANTENNA INPUT PARAMETERS")[1].splitlines()[3 : 3 + np.count_nonzero(waves)]
    impedances = np.array([complex(*map(float, row.split()[6:8])) for row in feeds])
    rows = [row.split() for row in listing.split("RADIATION PATTERNS")[1].splitlines()[5:18]]
    radiated = float(listing.split("RADIATED POWER")[1].split()[1])
    directivity = np.array([float(row[4]) for row in rows])
    return 1 - 100 / impedances, directivity, 10 ** (directivity / 10) * radiated / (np.abs(waves) ** 2 / 400).sum()
