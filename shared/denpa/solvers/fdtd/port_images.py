"""Ports that are mirror images of others, and so need no run of their own.

The job's shapes tell where to look, which is all that the estimate knows. The meshed structure then decides.
"""

import itertools
from collections.abc import Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from denpa.model.shapes import in_space
from denpa.physics.arrays import ComplexArray, FloatArray, IntArray
from denpa.physics.fdtd.media.mirrors import image_sign, is_even, is_mirrored
from denpa.physics.fdtd.media.structure import Structure
from denpa.solvers.fdtd.parts import LumpedElement, LumpedPort, Port, sign_of

if TYPE_CHECKING:
    from denpa.physics.fdtd.sources import ports as physical
    from denpa.solvers.fdtd.plan import Plan

_ROUNDING = 1e-7  # Of the domain.
_PLACING = {"start", "end", "axis", "position", "direction", "positive", "negative"}


class Mirror(NamedTuple):
    """A reflection in the middle of the domain, or several together."""

    flips: tuple[int, ...]
    """-1 for each axis that it reverses."""
    images: IntArray
    """The port that each port becomes."""
    signs: IntArray
    """-1 where that port counts its voltage the other way."""

    def waves(self, waves: ComplexArray) -> ComplexArray:
        """Those of the mirrored field. The last axis is the ports'."""
        return np.asarray((waves * self.signs)[..., self.images])


class _Item(NamedTuple):
    """Something drawn, as far as its image can be recognised cheaply."""

    kind: Hashable
    ends: FloatArray
    """Shape (2, 3)."""
    form: str
    """A `box` has its corners in any order, a `line` its ends, and an `arrow` neither."""


def _lumped_item(part: LumpedPort | LumpedElement) -> _Item:
    kind = part.normal, str(part.model_dump(exclude=_PLACING))
    return _Item(kind, np.array([in_space(part.start), in_space(part.end)]), "box" if part.axis else "line")


def _port_item(plan: "Plan", port: Port) -> _Item:
    if isinstance(port, LumpedPort):
        return _lumped_item(port)
    is_normal, domain = np.arange(3) == port.normal, plan.scene.domain
    place = np.where(is_normal, port.plane, domain.mean(axis=0) if port.point is None else port.point)
    kind = str(port.model_dump(exclude=_PLACING)), len(getattr(port, "negative", ()))
    return _Item(kind, np.array([place, place + is_normal * sign_of(port.direction) * np.ptp(domain, axis=0)]), "arrow")


def _other_items(plan: "Plan") -> Iterator[_Item]:
    scene = plan.scene
    materials = {f"objects.{number}": shape.material for number, shape in enumerate(plan.params.objects)}
    for body, bounds in zip(scene.bodies, np.clip(scene.bounds, *scene.domain), strict=True):
        yield _Item((body.substance, materials.get(body.name)), bounds, "box")
    for wire in scene.wires:
        points = wire.points if len(wire.points) > 1 else wire.points.repeat(2, axis=0)
        kind = wire.radius, materials.get(wire.name)
        yield from (_Item(kind, np.array(ends), "line") for ends in itertools.pairwise(points))
    yield from map(_lumped_item, plan.params.lumped_elements)


def _matched(items: Sequence[_Item], flips: tuple[int, ...], domain: FloatArray) -> IntArray | None:
    """The item at each one's image, if every one has such."""
    from scipy.spatial import KDTree

    if not items:
        return np.zeros(0, int)
    numbers: dict[Hashable, int] = {}
    kinds = [numbers.setdefault((item.kind, item.form), len(numbers)) for item in items]
    forms = np.array([item.form for item in items])[:, None]
    ends = (np.array([item.ends for item in items]) - domain.mean(axis=0)) / np.ptp(domain, axis=0).max()

    def marks(ends: FloatArray) -> FloatArray:
        spans = ends[:, 1] - ends[:, 0]
        slants = spans * np.roll(spans, 1, axis=1) / (np.linalg.norm(spans, axis=1, keepdims=True) + 1e-30)
        sizes = np.where(forms == "arrow", spans, np.abs(spans))
        return np.column_stack([kinds, ends.mean(axis=1), sizes, slants * (forms == "line")])

    distances, found = KDTree(marks(ends)).query(marks(ends * flips))
    return np.asarray(found) if np.max(distances) < _ROUNDING else None


def has_mirrored_extents(plan: "Plan", flips: tuple[int, ...]) -> bool:
    """Whether all that is drawn, the ports aside, has its like at its image."""
    return _matched(list(_other_items(plan)), flips, plan.scene.domain) is not None


def foreseen_mirrors(plan: "Plan") -> list[Mirror]:
    """Those that the mesh's lines and the extents of all that is drawn allow. Their signs are not known yet."""
    if not plan.params.mirror_ports or len(plan.driven_ports) < 2:
        return []
    choices = [(1, -1) if is_even(a) and not (a.is_invariant or a.mirror) else (1,) for a in plan.grid.axes]
    ports, found = [_port_item(plan, port) for port in plan.params.ports], []
    for flips in sorted(itertools.product(*choices), key=lambda flips: flips.count(-1))[1:]:
        images, own = _matched(ports, flips, plan.scene.domain), np.arange(len(ports))
        if images is not None and (images != own).any() and (images[images] == own).all():
            found.append(Mirror(flips, images, np.ones(len(ports), int)))
    return [mirror for mirror in found if has_mirrored_extents(plan, mirror.flips)]


def exact_mirrors(plan: "Plan", structure: Structure, ports: Sequence["physical.Port"]) -> list[Mirror]:
    """Those of the foreseen ones under which every cell, and every port's mode, has its image."""
    given, found = plan.params.ports, []

    def sign(number: int, image: int, flips: tuple[int, ...]) -> int:
        one, other = given[number], given[image]
        if isinstance(one, LumpedPort) and isinstance(other, LumpedPort):
            return int(np.sign((one.sense * flips) @ other.sense))
        return image_sign(plan.grid, ports[number].currents, ports[image].currents, flips)

    for flips, images, _ in foreseen_mirrors(plan):
        signs = np.array([sign(number, image, flips) for number, image in enumerate(images.tolist())])
        if signs.all() and is_mirrored(structure, flips, [plan.frequencies.min(), plan.frequencies.max()]):
            found.append(Mirror(flips, images, signs))
    return found


def images_of(plan: "Plan", mirrors: Sequence[Mirror]) -> dict[int, tuple[int, Mirror]]:
    """For each driven port that needs no run: the port that is run instead, and the mirror between the two."""
    found: dict[int, tuple[int, Mirror]] = {}
    waiting = plan.driven_ports
    while waiting:
        port = waiting.pop()
        for mirror in mirrors:
            if (image := int(mirror.images[port])) in waiting:
                waiting.remove(image)
                found[image] = port, mirror
    return found


def foreseen_runs(plan: "Plan") -> int:
    """How many runs a job will take on one mesh. A mirror that the meshed structure lacks makes it more."""
    alone = len(plan.driven_ports) - len(images_of(plan, foreseen_mirrors(plan)))
    return max(alone + bool(plan.params.excitation), 1)
