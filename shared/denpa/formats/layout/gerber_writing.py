"""Writes Gerber X2 files, in millimetres with a step of 1 nm."""

import numpy as np
import shapely

from denpa.formats.layout.drawings import Frame
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry.regions import Region

_LARGEST = 9.999  # Metres: four digits before the point.


def _path(points: FloatArray) -> list[str]:
    if np.abs(points).max() > _LARGEST:
        raise ValueError(f"a Gerber file reaches only {_LARGEST} m from its origin")
    steps = np.rint(points * 1e9).astype(np.int64).tolist()
    return [f"X{x}Y{y}D0{1 if number else 2}*" for number, (x, y) in enumerate(steps)]


def _file(function: str, aperture_function: str, body: list[str]) -> bytes:
    attributes = [
        "%TF.GenerationSoftware,Denpa,denpa*%",
        f"%TF.FileFunction,{function}*%",
        "%TF.FilePolarity,Positive*%",
    ]
    setup = [
        "%FSLAX46Y46*%",
        "%MOMM*%",
        f"%TA.AperFunction,{aperture_function}*%",
        "%ADD10C,0.100000*%",
        "D10*",
        "G01*",
    ]
    return "\n".join([*attributes, *setup, *body, "M02*\n"]).encode("ascii")


def write_gerber(copper: Region, level: int = 1, levels: int = 2) -> bytes:
    """The copper of one of a board's `levels`, counted from 1 at the top. Every level is drawn as seen from above."""
    body = []
    # Largest first, so that clearing a hole never removes an island in it.
    for polygon in sorted(copper.geoms, key=lambda polygon: -shapely.Polygon(polygon.exterior).area):
        for number, ring in enumerate(shapely.get_rings(polygon)):
            body += ["%LPC*%" if number else "%LPD*%", "G36*", *_path(shapely.get_coordinates(ring)), "G37*"]
    side = "Top" if level == 1 else "Bot" if level == levels else "Inr"
    return _file(f"Copper,L{level},{side}", "Conductor", body)


def write_gerber_profile(frame: Frame) -> bytes:
    """The outline along which a rectangular board is cut."""
    x, y = np.array(frame)
    return _file("Profile,NP", "Profile", ["%LPD*%", *_path(np.column_stack([x[[0, 1, 1, 0, 0]], y[[0, 0, 1, 1, 0]]]))])
