"""The files that take a result's fields to other programs."""

import io
from collections.abc import Iterator

import numpy as np
import xarray as xr

from denpa.formats.vtk import write_cells, write_grid
from denpa.physics.arrays import Array
from denpa.solvers.fdtd.polarization import PARTS, parts_of

_MOST_ROWS = 500_000
_LEVELS = ("directivity_dbi", "gain_dbi", "realized_gain_dbi", "bistatic_cross_section", "axial_ratio_db")
_SHOWN_DB = 30


def _pattern_table(data: xr.Dataset) -> bytes:
    """A row for each direction, at as many of the frequencies as fit."""
    data = data.isel(field_frequency=slice(max(_MOST_ROWS // data["axial_ratio_db"][0].size, 1)))
    axes = np.meshgrid(data["field_frequency"], data["theta_deg"], data["phi_deg"], indexing="ij")
    columns = dict(zip(("frequency_hz", "theta_deg", "phi_deg"), axes, strict=True))
    parts = parts_of(data["far_field"].values, data["phi_deg"].values)
    for number, name in enumerate(PARTS[:4]):
        columns |= {f"e_{name}_real": parts[:, number].real, f"e_{name}_imag": parts[:, number].imag}
    columns |= {name: data[name].values for name in _LEVELS if name in data}
    table, text = np.column_stack([values.ravel() for values in columns.values()]), io.BytesIO()
    np.savetxt(text, table, ["%.10g"] * 3 + ["%.5g"] * (len(columns) - 3), ",", header=",".join(columns), comments="")
    return text.getvalue()


def _pattern_surface(title: str, data: xr.Dataset) -> bytes:
    """Its radius is the top 30 dB of the pattern, scaled to the size of the domain."""
    theta, phi = np.meshgrid(np.radians(data["theta_deg"]), np.radians(data["phi_deg"]), indexing="ij")
    power = (abs(data["far_field"]) ** 2).sum("polarization").values
    radius = 1 + 10 * np.log10(np.maximum(power / (power.max() or 1), 10 ** (-_SHOWN_DB / 10))) / _SHOWN_DB
    size = max(np.ptp(data[f"{name}_mesh"].values) for name in "xyz")
    points = (
        size
        * radius[..., None]
        * np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)
    )

    def corners(values: Array) -> Array:
        ring = np.stack([values[:-1, :-1], values[1:, :-1], values[1:, 1:], values[:-1, 1:]], axis=2)
        return ring.reshape(-1, *ring.shape[2:])

    return write_cells(title, corners(points), {n: corners(data[n].values).mean(axis=1) for n in _LEVELS if n in data})


def _absorption(title: str, data: xr.Dataset) -> bytes:
    nodes = [np.zeros(1)] * 3
    for number, name in enumerate(data["absorbed_power_density"].dims):
        middles, widths = data[name].values, data[f"{name}_width"].values
        nodes[number] = np.append(middles - widths / 2, middles[-1] + widths[-1] / 2)
    arrays = {name: np.atleast_3d(data[name].values) for name in ("absorbed_power_density", "sar") if name in data}
    return write_grid(title, nodes, arrays, on_cells=True)


def _at_one_frequency(data: xr.Dataset) -> Iterator[tuple[str, bytes]]:
    title = f"Denpa: peak values in SI units for exp(+jwt), at {float(data['field_frequency']):.10g} Hz"
    if "electric_field" in data:
        fields = {
            key: np.moveaxis(data[f"{name}_field"].values, 0, -1)
            for key, name in (("E", "electric"), ("H", "magnetic"))
        }
        yield "fields", write_grid(title, [data[f"{name}_volume"].values for name in "xyz"], fields)
    if "surface_current" in data:
        yield "metal", write_cells(title, data["face_corners"].values, {"J": data["surface_current"].values})
    if "wire_current" in data:
        ends = data["segment_ends"].values
        along = (ends[:, 1] - ends[:, 0]) / np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1, keepdims=True)
        yield "wires", write_cells(title, ends, {"I": data["wire_current"].values[:, None] * along})
    if "absorbed_power_density" in data:
        yield "absorption", _absorption(title, data)
    if "far_field" in data and min(data.sizes["theta_deg"], data.sizes["phi_deg"]) > 1:
        yield "pattern", _pattern_surface(title, data)


def field_files(data: xr.Dataset) -> dict[str, bytes]:
    """The pattern as a table, and the VTK files of a job that asked for them."""
    files = {"pattern.csv": _pattern_table(data)} if "axial_ratio_db" in data else {}
    if "cell_material" not in data:
        return files
    labels, names = data["cell_material"].values, data["material_name"].values
    permittivity = data["material_permittivity"].values.astype(np.complex64)[labels]
    arrays = {"material": labels, "eps": permittivity.real, "eps_loss": -permittivity.imag}
    title = "Denpa: materials " + "; ".join(f"{n} {name}" for n, name in enumerate(names)).replace("ε", "eps")
    files["structure.vtk"] = write_grid(title, [data[f"{name}_mesh"].values for name in "xyz"], arrays, on_cells=True)
    for row in range(count := data.sizes["field_frequency"]):
        ending = f"_{row + 1}.vtk" if count > 1 else ".vtk"
        files |= {name + ending: content for name, content in _at_one_frequency(data.isel(field_frequency=row))}
    return files
