"""Small jobs of each kind that spreads over workers."""


def waveguide_cross(arm_mm=30, **more):
    """An H-plane cross of WR-90 with a lossy post off its centre, so that no port mirrors another."""
    half, corners = 11.43, [(x, z) for x in (-1, 1) for z in (-1, 1)]
    walls = [
        {
            "shape": "box",
            "center": [x * (half + arm_mm), 5.08, z * (half + arm_mm)],
            "size": [2 * arm_mm, 20, 2 * arm_mm],
        }
        for x, z in corners
    ]
    post = {"shape": "box", "center": [3, 3, -1.5], "size": [4, 6, 5], "material": {"eps": 3, "tan_delta": 0.05}}
    ports = [
        {"type": "waveguide", "position": -side * (arm_mm - 4), "direction": f"{'+' if side > 0 else '-'}{axis}"}
        for axis in "xz"
        for side in (1, -1)
    ]
    params = {
        "frequency": {"start": 8.5, "stop": 11.5, "points": 21},
        "domain": {"x": [-arm_mm, arm_mm], "y": [0, 10.16], "z": [-arm_mm, arm_mm]},
        "boundaries": {"y": "pec"},
        "objects": [*(wall | {"material": "pec"} for wall in walls), post],
        "ports": ports,
    }
    return {"kind": "fdtd", "units": {"length": "mm", "frequency": "GHz"}, "params": params | more}


def ridge_spectrum(points):
    ridge = {"thickness": "0.5 um", "blocks": [{"center": 0, "width": "0.7 um", "material": {"n": 1.5}}]}
    light = {"wavelength": {"start": "0.6 um", "stop": "1.2 um", "points": points}, "theta_deg": [10, 25]}
    return {"kind": "grating", "params": light | {"period": "1.5 um", "layers": [ridge], "below": {"n": 1.5}}}


_STUB = {
    "frequency": {"start": 2, "stop": 7, "points": 31},
    "box": {"x": [-6, 6], "y": [-5, 15]},
    "layers": [
        {"thickness": 6},
        {"metal": [{"x": [-6, 6], "y": [-1.5, 0]}, {"x": [-0.75, 0.75], "y": [0, 10]}]},
        {"thickness": 0.8, "material": "fr4"},
    ],
    "ports": [{"wall": "x_min"}, {"wall": "x_max"}],
}
_PILLARS = {
    "wavelength": {"start": "1000 nm", "stop": "1300 nm", "points": 3},
    "lattice": ["500 nm", "500 nm"],
    "layers": [{"thickness": "300 nm", "shapes": [{"center": [0, 0], "radius": "120 nm", "material": {"n": 2}}]}],
    "tolerance": 0.01,
    "near_field": {"wavelength": "1300 nm"},
}
JOBS = {
    "fdtd": waveguide_cross(
        24, mesh={"cells_per_wavelength": 9}, animation={"frames": 3}, fields_at_best_match=True, probes=[[0, 5, 9]]
    ),
    "grating": ridge_spectrum(40),
    "planar": {"kind": "planar", "units": {"length": "mm", "frequency": "GHz"}, "params": _STUB},
    "metasurface": {"kind": "metasurface", "params": _PILLARS},
}
