"""The outputs that a job must ask for: the near field and the Green's function."""

import numpy as np
import xarray as xr

from denpa.physics.arrays import Array, ComplexArray
from denpa.physics.constants import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from denpa.physics.grating.convergence import MOST_WORK, PADDED, Study, components_for, work
from denpa.physics.grating.fields import near_field
from denpa.physics.grating.green import green_function
from denpa.solvers.common.stacks import nearest
from denpa.solvers.core import attrs
from denpa.solvers.grating.inputs import Grating, GreenFunction, NearField
from denpa.solvers.grating.outputs import green_orders

# Efficiencies converge sooner than the field next to an edge.
FEWEST_FIELD_ORDERS = 161


def field_point(params: Grating, request: NearField) -> tuple[int, int]:
    """The place along the frequency and incidence axes at which the field is mapped."""
    frequency = SPEED_OF_LIGHT / request.wavelength if request.wavelength else request.frequency
    incidence = request.theta_deg if params.transverse_index is None else request.transverse_index
    theta, phi = nearest(params.angles[0], incidence), nearest(params.angles[1], request.phi_deg)
    return nearest(params.frequencies, frequency), theta * len(params.angles[1]) + phi


def field_maps(params: Grating, request: NearField, study: Study, records: dict[str, Array]) -> xr.Dataset:
    point = field_point(params, request)
    light = params.light(*point)
    margin = min(light.wavelength / 2, params.period or np.inf) if request.margin is None else request.margin
    if light.normal_squared < 0:
        # An evanescent wave grows without bound towards its source.
        margin = min(margin, 10 / light.depth_phase(np.sqrt(-light.normal_squared)))
    x = np.linspace(-0.5, 0.5, request.x_points)
    z = np.linspace(-params.thickness - margin, margin, request.z_points)
    maps = []
    for column, polarization in enumerate(params.waves):
        orders, slicing = (int(records[name][point][column]) for name in ("orders", "slicing"))
        blocks = len(components_for(light, (polarization,)))
        is_affordable = work(study.stack_at(slicing), FEWEST_FIELD_ORDERS, blocks) < MOST_WORK
        if orders > 1 and not params.orders and is_affordable and slicing != PADDED:
            orders = max(orders, min(FEWEST_FIELD_ORDERS, params.max_orders))
        maps.append(
            near_field(study.solve(light, (polarization,), orders, slicing), 0, x, -z, study.solver, study.tick)
        )
    fields = np.array(maps)
    axes = ("polarization", "component", "x", "z")
    where = {"frequency": params.frequencies[point[0]], params.incidence_axis: params.incidences[point[1]]}
    return xr.Dataset(
        {
            "electric_field": (axes, fields[:, :3], attrs("Electric field for 1 V/m incident", "V/m") | where),
            "magnetic_field": (
                axes,
                fields[:, 3:] / VACUUM_IMPEDANCE,
                attrs("Magnetic field for 1 V/m incident", "A/m") | where,
            ),
        },
        {
            "component": ("component", ["x", "y", "z"], attrs("Direction of the field")),
            "x": ("x", x * params.geometry.period, attrs("x", "m")),
            "z": ("z", z, attrs("Height above the top of the stack", "m")),
        },
    )


def green_at(
    params: Grating, request: GreenFunction, study: Study, records: dict[str, Array], point: tuple[int, int]
) -> ComplexArray:
    """With the orders and slices on which the efficiencies of this point settled."""
    orders, slicing = (int(records[name][point].max()) for name in ("orders", "slicing"))
    depths = request.source_depth, request.source_depth if request.depth is None else request.depth
    stack, light = study.stack_at(slicing), params.light(*point)
    return green_function(stack, light, orders, green_orders(params), depths, study.solver, study.tick)
