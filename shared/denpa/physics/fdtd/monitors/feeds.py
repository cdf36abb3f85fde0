"""Takes the wave of an open feed line out of the fields on the face that it crosses.

A closed surface gives the radiation of the currents inside it, so it would show the line as cut off at that face. The
rest of the endless line radiates just the opposite of what its mode's fields on the face do, and is added by leaving
those out.
"""

from collections.abc import Sequence

import numpy as np

from denpa.physics.arrays import ComplexArray, IntArray
from denpa.physics.fdtd.mesh.grid import across
from denpa.physics.fdtd.monitors.flux import Patch
from denpa.physics.fdtd.sources.ports import ModalPort


def _on_patch(port: ModalPort, values: ComplexArray, patch: Patch) -> ComplexArray:
    """From the shape (frequencies, the guide's links) to that of the patch's fields."""
    u, v = across(patch.normal)
    plane = np.zeros((len(values), len(port.guide.links)), complex)
    plane[:, port.guide.links] = values
    plane = plane.reshape(len(values), 2, *(axis.count for axis in port.section.axes))
    return np.asarray(
        plane[:, int(patch.electric.component == v), patch.electric.indices[u], patch.electric.indices[v]]
    )


def without_mode(
    port: ModalPort, rows: IntArray, surface: Sequence[Patch], fields: Sequence[tuple[ComplexArray, ComplexArray]]
) -> list[tuple[ComplexArray, ComplexArray]]:
    """`fields` are E and H on each patch, at the frequencies that `rows` picks from the port's."""
    normal, mode, fields = port.section.normal, port.mode, list(fields)
    node = port.section.structure.grid.axes[normal].domain[port.direction < 0]
    face = [n for n, patch in enumerate(surface) if patch.normal == normal and node in patch.electric.indices[normal]]
    electric, magnetic = mode.electric_shares[rows] @ mode.electric, mode.magnetic_shares[rows] @ mode.magnetic
    own = {
        n: (_on_patch(port, electric, surface[n]), _on_patch(port, magnetic, surface[n]) * np.sign(surface[n].areas))
        for n in face
    }

    def overlap(first: Sequence[ComplexArray], second: Sequence[ComplexArray]) -> ComplexArray:
        parts = (e * h * surface[n].areas for n, e, h in zip(face, first, second, strict=True))
        return np.asarray(sum(part.sum(axis=(1, 2, 3), keepdims=True) for part in parts))

    (own_e, own_h), (found_e, found_h) = ([[pairs[n][k] for n in face] for k in (0, 1)] for pairs in (own, fields))
    norm = overlap(own_e, own_h)
    for n in face:
        fields[n] = (
            fields[n][0] - own[n][0] * overlap(found_e, own_h) / norm,
            fields[n][1] - own[n][1] * overlap(own_e, found_h) / norm,
        )
    return fields
