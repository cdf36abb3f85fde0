"""What the readers of layout files share: which part of a file to take, what they return, and their limits."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import shapely

from denpa.errors import FormatError, suggest
from denpa.formats.layout.drawings import Frame
from denpa.physics.arrays import FloatArray
from denpa.physics.geometry import regions
from denpa.physics.geometry.figures import Area, Figure
from denpa.physics.geometry.regions import Region
from denpa.units import engineering

MAX_CORNERS = 1_000_000
MAX_OVERLAPS = 5_000_000
_OVERLAP_SAMPLES = 200
_MOST_LISTED = 20


@dataclass(frozen=True)
class Selection:
    """The part of a file to read."""

    layer: str | None = None
    """A DXF layer's name, or a GDSII layer as `1` or `1/0`. Needed if the file has several."""
    crop: Frame | None = None
    cell: str | None = None
    """Of a GDSII file. Needed if it has several top cells."""
    scale: float | None = None
    """The length of one unit of a DXF file, in place of what the file says."""

    def reaches(self, corners: FloatArray) -> bool:
        """Whether a bounding box (lowest and highest, 2) meets the crop."""
        if self.crop is None:
            return True
        (left, right), (low, high) = self.crop
        return bool(corners[0, 0] < right and corners[1, 0] > left and corners[0, 1] < high and corners[1, 1] > low)


class Layer(NamedTuple):
    """What one layer of a file covers."""

    figures: tuple[Figure, ...]
    """One `Area`, or for a drill file an `Ellipse` or a `Stroke` for each hole."""
    notes: tuple[str, ...] = ()
    """What was left out or had to be guessed."""


def place_name(point: FloatArray) -> str:
    return f"({engineering(point[0], 'm')}, {engineering(point[1], 'm')})"


def nothing_in_crop(corners: Iterable[FloatArray]) -> FormatError:
    """The refusal for an empty result, from the bounding boxes of all that the layer draws."""
    if not (listed := list(corners)):
        return FormatError("it draws nothing that has an area")
    points = np.concatenate(listed)
    return FormatError(
        f"nothing is left of it; it draws from {place_name(points.min(axis=0))} to {place_name(points.max(axis=0))}, "
        "which are the coordinates that crop needs"
    )


def check_overlaps(shapes: Sequence[Region]) -> None:
    """Refuse a heap of shapes that would take hours to merge. The pairs are estimated from a sample."""
    sample = shapes[:: len(shapes) // _OVERLAP_SAMPLES + 1]
    if len(sample) and shapely.STRtree(shapes).query(sample).shape[1] * len(shapes) > MAX_OVERLAPS * len(sample):
        raise FormatError(f"over {MAX_OVERLAPS} pairs of its shapes overlap; merge them, or give a crop")


def painted(steps: Iterable[tuple[Region, bool]], selection: Selection) -> Area:
    """Regions drawn in order, each with whether it is a cut, and then cropped."""
    kept, seen, corners = [], [], 0
    for region, cut in steps:
        if region.is_empty:
            continue
        seen.append(regions.bounds(region))
        if not np.abs(seen[-1]).max() < 1e6:
            raise FormatError("it holds a coordinate that is over 1000 km, or is not a number")
        if selection.reaches(seen[-1]):
            kept.append((region, cut))
            corners += shapely.get_num_coordinates(region)
            if corners > MAX_CORNERS:
                raise FormatError(f"it has over {MAX_CORNERS} corners; give a crop round the part to simulate")
    check_overlaps([region for region, _ in kept])
    drawn = regions.combine(kept)
    if selection.crop:
        drawn = regions.intersection(drawn, regions.rectangle(*selection.crop))
    if drawn.is_empty:
        raise nothing_in_crop(seen)
    return Area(drawn)


def choose(kind: str, wanted: str | None, present: Collection[str]) -> str:
    """The one of a file's layers or cells that is meant, whatever the case of its letters."""
    if not present:
        raise nothing_in_crop([])
    names = ", ".join(list(present)[:_MOST_LISTED]) + (", …" if len(present) > _MOST_LISTED else "")
    if wanted is None and len(present) > 1:
        raise FormatError(f"it has the {kind}s {names}; choose one with {kind}")
    matches = [name for name in present if wanted is None or name.casefold() == wanted.casefold()]
    if not matches:
        raise FormatError(f"it draws nothing in the {kind} {wanted}; {suggest(str(wanted), present)}")
    return wanted if wanted in matches else matches[0]


def arc_points(start: complex, end: complex, center: complex, is_clockwise: bool, segments: int) -> FloatArray:
    """Points (n, 2) from `start` to `end`, with `segments` to a turn. Equal ends make a full circle."""
    sense = -1 if is_clockwise else 1
    first = np.angle(start - center)
    sweep = sense * (np.angle(end - center) - first) % math.tau or math.tau
    shares = np.linspace(0, 1, math.ceil(segments * sweep / math.tau) + 1)
    radii = np.interp(shares, (0, 1), (abs(start - center), abs(end - center)))
    points = np.array([start, *(center + radii * np.exp(1j * (first + sense * sweep * shares)))[1:-1], end])
    return np.column_stack([points.real, points.imag])


@contextmanager
def scratch_file(content: bytes = b"") -> Iterator[Path]:
    """For libraries that read and write only paths."""
    with TemporaryDirectory(prefix="denpa-") as folder:
        path = Path(folder) / "layout"
        path.write_bytes(content)
        yield path
