"""Takes one cut from a table of directions: a list of angles, or a grid of θ and φ as simulators export it."""

from collections.abc import Mapping

import numpy as np

from denpa.errors import FormatError
from denpa.formats.tables import Table
from denpa.formats.tables.headers import key
from denpa.formats.tables.runs import in_unit
from denpa.physics.arrays import BoolArray, FloatArray

THETA_NAMES = ("theta", "θ", "elevation", "el")
PHI_NAMES = ("phi", "φ", "azimuth", "az")
_SAME_ANGLE = 1e-3


def read_degrees(table: Table, index: int) -> FloatArray:
    """With no unit, angles are degrees; those that could as well be radians leave a note."""
    angle = table.values(index, "deg", "deg")
    stated = table.unit_or_given(index, table.unit(index), lambda unit: unit in {"deg", "°", "rad"})
    if stated or not 0 < np.abs(angle).max() <= 2.01 * np.pi:
        return angle

    def is_round(values: FloatArray) -> bool:
        return bool(np.abs(values - values.round(1)).max() < 2e-3)

    is_radians = is_round(np.degrees(angle)) and not is_round(angle) and len(np.unique(angle)) > 5
    table.choice.notes.append(
        f"The angles of {table.name} have no unit, and could be degrees or radians. They were read as "
        f"{'radians' if is_radians else 'degrees'}; write (deg) or (rad) in the header, or `unit` beside `file`."
    )
    return np.degrees(angle) if is_radians else angle


def cut_of_grid(table: Table, theta_at: int, phi_at: int) -> tuple[Table, int, BoolArray]:
    """The rows of one cut, the column of its angle, and the rows in which that angle counts as negative.

    A cut at constant φ carries on through the pole into φ + 180°. A cut at constant θ runs along φ.
    """
    angles = {at: read_degrees(table, at) for at in (theta_at, phi_at)}
    theta, phi = angles.values()
    settings = table.choice.block if isinstance(table.choice.block, Mapping) else {}
    try:
        fixed = {
            at: in_unit(value, "deg")
            for label, value in settings.items()
            for at, names in ((theta_at, THETA_NAMES), (phi_at, PHI_NAMES))
            if key(label) in names
        }
    except ValueError as error:
        raise FormatError(f"{table.name}: in `block`, {error}") from None
    if len(fixed) > 1:
        raise FormatError(f"{table.name}: a cut holds one angle still, so `block` must not give both")
    is_conical = theta_at in fixed if fixed else len(np.unique(theta)) < 3 <= len(np.unique(phi))
    held, along = (theta_at, phi_at) if is_conical else (phi_at, theta_at)
    value = fixed.get(held, angles[held][np.argmin(angles[held] % 360)])
    near = _is_at(angles[held], value)
    name = table.header(held).name
    if not near.any():
        known = ", ".join(f"{one:g}" for one in np.unique(angles[held])[:12])
        raise FormatError(f"{table.name} has no cut at {name} = {value:g}°; it has {known}")
    is_polar = not is_conical and key(table.header(theta_at).name) in THETA_NAMES[:2]
    far = _is_at(phi, value + 180) & (is_polar and theta.min() >= 0 and theta.max() <= 180 + _SAME_ANGLE)
    # φ = 360° repeats φ = 0, as φ = -180° does 180°.
    near, far = (side & (angles[held] == angles[held][side.argmax()]) for side in (near, far))
    if not fixed and not (_is_at(angles[held], value) | _is_at(angles[held], value + 180) & far.any()).all():
        other = table.header(along).name
        table.choice.notes.append(
            f"{table.name} holds several cuts, at {len(np.unique(angles[held]))} values of {name}, and only that at "
            f"{value:g}° was read. Choose with `block: {{{name}: ANGLE}}` or `block: {{{other}: ANGLE}}` beside `file`."
        )
    rows = np.flatnonzero(near | far)
    return table.subset(rows), along, far[rows]


def _is_at(angles: FloatArray, value: float) -> BoolArray:
    return np.asarray(np.abs((angles - value + 180) % 360 - 180) < _SAME_ANGLE)
