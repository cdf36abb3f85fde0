"""What a planar job's result should warn of, before any of it is solved."""

import numpy as np
import shapely

from denpa.physics.arrays import FloatArray
from denpa.physics.constants import SPEED_OF_LIGHT
from denpa.physics.geometry.regions import narrow_gaps, outlines
from denpa.physics.planar.feeding import Port
from denpa.physics.planar.layout import Layout
from denpa.physics.planar.stack import box_resonances, guide_cutoff
from denpa.solvers.planar.artwork import metres
from denpa.solvers.planar.inputs import Planar
from denpa.solvers.planar.parts import WALLS, Layer
from denpa.units import engineering

_RESONANCE_MARGIN = 0.05
_THICKEST_METAL = 0.4
_NARROWEST_LOSSY_GAP = 1.99
"""In thicknesses of the foil. Down to here the loss is within about 6 % of Wheeler's rule."""
_LONG_GAP = 20
"""In its own widths."""
_CONFORMAL_FLOOR = 2e-4
"""The error in frequency that refining a conformal mesh has been seen to leave, on exactly known resonators."""
_LEAST_FENCE = 3
_THICK_SUBSTRATE = 0.05
"""In wavelengths."""


def job_warnings(params: Planar) -> list[str]:
    return [
        *(text for level in params.artwork for text in level.warnings),
        *(
            text
            for number, part in enumerate(params.lumped_elements)
            for text in part.warnings(f"lumped_elements.{number}")
        ),
        *_via_shape_warnings(params),
        *resonance_warnings(params),
        *_guide_warnings(params),
        *_feed_warnings(params),
        *_metal_warnings(params),
        *_loss_warnings(params),
        *_tolerance_warnings(params),
        *_via_warnings(params),
        *_fence_warnings(params),
        *_part_warnings(params),
    ]


def _wall_ports(params: Planar) -> dict[int, Port]:
    return {
        number: port for number, port in enumerate(params.ports_on(params.layout), start=1) if isinstance(port, Port)
    }


def empty_resonances(params: Planar) -> FloatArray:
    """None in a box with an absorbing cover, which damps them."""
    if "absorber" in (params.box.top, params.box.bottom):
        return np.zeros(0)
    stack, highest = params.stack(params.band[1]), params.band[1]
    nearby = box_resonances(stack, params.size, (1 + 2 * _RESONANCE_MARGIN) * highest)
    return nearby if len(nearby) else box_resonances(stack, params.size, 2 * highest)


def resonance_warnings(params: Planar) -> list[str]:
    low, high = params.band
    resonances = empty_resonances(params)
    near = resonances[(resonances > low * (1 - _RESONANCE_MARGIN)) & (resonances < high * (1 + _RESONANCE_MARGIN))]
    if len(near) == 0:
        return []
    listed = ", ".join(dict.fromkeys(engineering(float(frequency), "Hz", 4) for frequency in near[:5]))
    more = f" and at {len(near) - 5} more frequencies" if len(near) > 5 else ""
    return [
        f"The box has a resonance in or near the band, at about {listed}{more}; the metal shifts it a little. Sharp "
        "features there belong to the box, not the circuit. Make the box smaller, or set box.top to absorber."
    ]


def _guide_warnings(params: Planar) -> list[str]:
    """A gap also drives the box's waveguide modes, if the dielectric is layered and not very thin."""
    stack = params.stack(params.band[1])
    if len(set(zip(stack.permittivity, stack.permeability, strict=True))) == 1:
        return []
    for number, port in _wall_ports(params).items():
        thick = _THICK_SUBSTRATE * SPEED_OF_LIGHT / (stack.ground_distance(port.strip.level) * stack.largest_index)
        onset = max(thick, guide_cutoff(stack, params.size[1 - port.strip.wall.axis]))
        if stack.frequency > onset:
            return [
                f"Above about {engineering(onset, 'Hz', 3)} port {number} also launches waveguide modes of the box, "
                "which can change S by several percent and blur the feed's impedance. A narrower box avoids this."
            ]
    return []


def _feed_warnings(params: Planar) -> list[str]:
    stack, warnings = params.stack(params.band[1]), []
    for number, port in _wall_ports(params).items():
        wall, level = port.strip.wall, port.strip.level
        grid = params.layout.grid_at(wall)
        span = grid.axes[1 - wall.axis].lines[[port.strip.first, port.strip.stop]]
        feed = params.drawing.feed_length(wall, level, stack.levels[level], (span[0], span[1]))
        if feed < 0.999 * stack.ground_distance(level):
            warnings.append(
                f"The feed of port {number} is straight for only {metres(feed)}, less than its height above ground, so "
                "the port's own field reaches the circuit. Lengthen it, and move reference_plane to match."
            )
        if port.reference_plane > 1.001 * feed:
            warnings.append(f"The reference plane of port {number} lies beyond its feed, which is {metres(feed)} long.")
        if port.reference_plane and len(grid.strips(wall)) > 1:
            warnings.append(f"Moving the reference plane of port {number} leaves its coupling to other strips in S.")
    return warnings


def _metal_warnings(params: Planar) -> list[str]:
    layout, drawing, stack = params.layout, params.drawing, params.stack(params.band[1])
    warnings, contacts = [], 0
    fed = [port.strip for port in _wall_ports(params).values()]
    for level, (place, metal) in enumerate(zip(params.levels, drawing.metal, strict=True)):
        corners = np.concatenate([np.zeros((0, 2)), *outlines(metal)])
        contacts += len(corners) - len(np.unique(corners, axis=0))
        for name, wall in WALLS.items() if params.artwork[level].is_clipped else ():
            spans = drawing.at_wall(wall, level)
            strips = ((spans[:, 0] > 0) & (spans[:, 1] < drawing.size[1 - wall.axis])).sum()
            if grounded := strips - sum(strip[:2] == (wall, level) for strip in fed):
                warnings.append(
                    f"The box cuts layers.{place}, and {name} grounds {grounded} strip(s) that have no port."
                )
        if stack.thickness_of(level) > _THICKEST_METAL * stack.nearest_layer(level):
            warnings.append(
                f"The metal of layers.{place} is over {_THICKEST_METAL:.0%} as thick as the layer beside it. "
                "Impedances may then be low by over 2 %, which estimated_error does not include."
            )
    if contacts:
        warnings.append(f"Metal touches only at a corner in {contacts} place(s); no current flows through a corner.")
    if params.mesh.x_lines and isinstance(layout, Layout):
        largest = max(layout.axes[0].widths[layout.cells.x].max(), layout.axes[1].widths[layout.cells.y].max())
        if largest > params.shortest_wavelength / 10:
            warnings.append(f"The mesh has cells of {metres(largest)}, over a tenth of a wavelength. Add lines.")
    return warnings


def _loss_warnings(params: Planar) -> list[str]:
    """The crowding of current at an edge is that of a lone edge, but close side faces spread it evenly."""
    warnings = []
    for place, metal, foil in zip(params.levels, params.drawing.metal, params.stack(params.band[1]).foils, strict=True):
        gaps = narrow_gaps(metal, _NARROWEST_LOSSY_GAP * foil.thickness) if foil and not metal.is_empty else []
        if foil and (gap := next((gap for gap in gaps if gap.length > _LONG_GAP * gap.width), None)):
            x, y = (engineering(float(value), "m", 4) for value in np.round(gap.position + params.origin, 9))
            warnings.append(
                f"The gap of {engineering(gap.width, 'm', 2)} at x = {x}, y = {y} in layers.{place} is under twice its "
                f"foil's thickness, {metres(foil.thickness)}. The conductor loss of a wave in that gap, such as an odd "
                "mode, may be 10 to 20 % high, which estimated_error does not include."
            )
    return warnings


def _tolerance_warnings(params: Planar) -> list[str]:
    if isinstance(params.layout, Layout) or (params.mesh.tolerance or 1) >= _CONFORMAL_FLOOR:
        return []
    return [
        f"On a conformal mesh an error of about {_CONFORMAL_FLOOR:g} can remain however fine it is, which is above "
        "mesh.tolerance. The estimated errors do not include it."
    ]


def _via_shape_warnings(params: Planar) -> list[str]:
    return [
        text
        for place, layer in enumerate(params.layers)
        if isinstance(layer, Layer)
        for number, via in enumerate(layer.vias)
        for text in via.warnings(f"layers.{place}.vias.{number}")
    ]


def _fence_warnings(params: Planar) -> list[str]:
    drawing = params.drawing
    bare = max(
        (sum(not any(via.intersects(metal) for metal in drawing.metal) for via in vias.geoms) for vias in drawing.vias),
        default=0,
    )
    if bare < _LEAST_FENCE:
        return []
    return [
        f"{bare} vias touch no drawn metal. No current runs round a via in this model, so such a fence lets through "
        "more magnetic field than a real one. Draw a trace along it, or check the isolation with fdtd."
    ]


def _via_warnings(params: Planar) -> list[str]:
    """A via that stops short is more often a forgotten layer than a wish."""
    drawing, planes = params.drawing, params.stack(params.band[1]).levels
    for layer, vias in enumerate(drawing.vias):
        for plane, beyond in ((layer, layer - 1), (layer + 1, layer + 1)):
            if vias.is_empty or plane in planes or not 0 <= beyond < len(drawing.vias):
                continue
            loose = [via for via in vias.geoms if not via.intersects(drawing.vias[beyond])]
            if loose:
                x, y = map(metres, np.round(shapely.get_coordinates(loose[0].centroid)[0] + params.origin, 9))
                return [
                    f"The via at x = {x}, y = {y} ends between two dielectrics. List it in every layer that it passes."
                ]
    return []


def _part_warnings(params: Planar) -> list[str]:
    warnings, stack = [], params.stack(params.band[1])
    for path, terminals in zip(params.places, params.drawing.terminals, strict=True):
        size = max(*np.ptp(terminals.corners, axis=0), sum(stack.thickness[layer] for layer in terminals.layers))
        if size > params.shortest_wavelength / 10:
            warnings.append(f"{path} is {metres(size)} across, over a tenth of a wavelength, and no longer lumped.")
        if terminals.axis < 2:
            sides = shapely.linestrings(terminals.ends.transpose(1, 0, 2))
            beside = shapely.buffer(sides, 1e-3 * sides[0].length, cap_style="flat") - terminals.footprint
            metal = params.drawing.metal[terminals.level]
            if (shapely.area(beside & metal) > 0.9 * shapely.area(beside)).any():
                warnings.append(f"Metal runs along the side of {path} and shorts it. Widen the part, or draw a gap.")
    return warnings
