"""Short ways to write metasurface jobs. Lengths are in wavelengths, unless a test sets another wavelength."""

import denpa

SILICON = {"n": 3.55}


def solve(**params):
    defaults = {} if "frequency" in params else {"wavelength": 1.0}
    return denpa.solve({"kind": "metasurface", "params": defaults | params})


def box(width, height, center=(0.0, 0.0), **keys):
    x, y = center
    return {"x": [x - width / 2, x + width / 2], "y": [y - height / 2, y + height / 2], **keys}


def disc(radius, center=(0.0, 0.0), **keys):
    return {"center": list(center), "radius": radius, **keys}


def layer(thickness, *shapes, **keys):
    return {"thickness": thickness, "shapes": list(shapes), **keys}


def order(result, name, m=0, n=0, **at):
    return result.data[name].sel(order_x=m, order_y=n, **at).squeeze().values[()]


def pillar(**params):
    """Silicon on fused silica at 1064 nm, lit from the silica, in micrometres."""
    cell = {"lattice": [0.5, 0.5], "above": {"n": 1.45}, "layers": [layer(0.8, disc(0.12, material=SILICON))]}
    return {"wavelength": 1.064, "polarization": "TM"} | cell | params
