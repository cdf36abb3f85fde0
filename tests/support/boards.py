"""Small planar jobs, drawn in millimetres."""

import numpy as np

import denpa

BOTH_ENDS = [{"wall": "x_min"}, {"wall": "x_max"}]


def board(layers, x, y, frequency, ports=BOTH_ENDS, box=None, **more):
    params = {"frequency": frequency, "box": {"x": x, "y": y} | (box or {}), "layers": layers, "ports": ports, **more}
    return {"kind": "planar", "units": {"length": "mm"}, "params": params}


def layer(thickness, eps=1, **more):
    return {"thickness": thickness, "material": {"eps": eps}, **more}


def stripline(metal, x, y, frequency, half=0.5, eps=1, **more):
    return board([layer(half, eps), {"metal": metal}, layer(half, eps)], x, y, frequency, **more)


def band(start, stop, points):
    return {"start": start, "stop": stop, "points": points}


def s_of(job, base_dir="."):
    return denpa.solve(job, base_dir=base_dir).data["s"].values


def input_impedance(job):
    reflection = s_of(job)[:, 0, 0]
    return 50 * (1 + reflection) / (1 - reflection)


def where_least(result, port_out=1):
    return result.data["frequency"].values[np.abs(result.data["s"].values[:, port_out - 1, 0]).argmin()]
