"""Seeded boards with corners, curves and vias, for judging the error estimates. None has an exact answer."""

import numpy as np
from scipy.constants import c

from tests.support.boards import BOTH_ENDS, band, board, layer

KINDS = ("stub", "step", "gap", "jog", "slanted stub", "disc", "shorted stub", "pair of stubs")


def irregular_board(seed):
    """A job. The seed sets the kind of feature, its sizes, and whether it is microstrip or stripline."""
    random = np.random.default_rng(seed)
    kind, eps, height = KINDS[seed % len(KINDS)], random.uniform(2, 10), random.uniform(0.3, 0.6)
    width, arm, reach = random.uniform(0.4, 1.2), random.uniform(0.3, 1), random.uniform(2.5, 3.5)
    length, at = random.uniform(6, 8), random.uniform(2.3, 3)
    line = {"x": [0, length], "y": [-width / 2, width / 2]}
    stub = {"x": [at, at + arm], "y": [0, reach]}
    slant = random.uniform(0.8, 1.8)
    metal = {
        "stub": [line, stub],
        "step": [line, {"x": [at, at + 2 * arm + 0.5], "y": [-width / 2, reach - 1]}],
        "gap": [line, {"x": [at, at + arm / 4], "y": [-1, 1], "cut": True}],
        "jog": [{"path": [[0, 0], [at, 0], [at + slant, reach - 1], [length, reach - 1]], "width": width}],
        "slanted stub": [line, {"path": [[at, 0], [at + slant, reach]], "width": arm * 0.7}],
        "disc": [line, {"x": stub["x"], "y": [0, 2]}, {"center": [at + arm / 2, 2.3], "radius": reach / 3.5}],
        "shorted stub": [line, stub],
        "pair of stubs": [line, stub, {"x": [at + arm + 0.3, at + arm + 0.9], "y": [0, reach - 0.7]}],
    }[kind]
    vias = [{"center": [at + arm / 2, reach - arm / 2], "radius": arm / 3}] if kind == "shorted stub" else []
    cover = layer(height, eps) if random.random() < 0.4 else layer(2)
    quarter_wave = c / (4e-3 * reach * np.sqrt(eps))
    layers = [cover, {"metal": metal}, layer(height, eps, vias=vias)]
    return board(layers, [0, length], [-1.6, 4.4], band(0.5 * quarter_wave, 1.25 * quarter_wave, 31), BOTH_ENDS)
