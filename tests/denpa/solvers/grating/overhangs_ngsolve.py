"""Remakes the references of `test_overhangs.py`. It needs the package ngsolve, and uses nothing of Denpa.

It solves for Hy, or at conical incidence for the whole of E in edge elements, between absorbing layers. The arguments
are the degree and the levels of refinement at the corners. Lengths are in wavelengths, and the light is TM.
"""

import sys

import numpy as np

SILVER, GOLD, ALUMINIUM = -7.632 - 0.731j, -11.75 - 1.26j, -36.37 - 9.36j
DOVETAIL = [(-0.08, 0), (0.08, 0), (0.2, 0.25), (-0.2, 0.25)]
MUSHROOM = [
    (-0.06, 0),
    (0.06, 0),
    (0.06, 0.15),
    (0.22, 0.15),
    (0.22, 0.25),
    (-0.18, 0.25),
    (-0.18, 0.15),
    (-0.06, 0.15),
]
LEANING = [(-0.3, 0), (-0.1, 0), (0.3, 0.3), (0.1, 0.3)]
CASES = {
    # The period, the outline, ε of it, around it and below, θ and φ.
    "Gold dovetail on glass": (0.9, DOVETAIL, GOLD, 1.0, 2.25, 20, 0),
    "Aluminium mushroom on aluminium": (0.8, MUSHROOM, ALUMINIUM, 1.0, ALUMINIUM, 30, 0),
    "Leaning aluminium ridge on glass": (0.8, LEANING, ALUMINIUM, 1.0, 2.25, 25, 0),
    "Silver mushroom in glass": (0.6, MUSHROOM, SILVER, 2.25, 2.25, 15, 0),
    "Gold dovetail on glass, conical": (0.9, DOVETAIL, GOLD, 1.0, 2.25, 35, 40),
}


def reflected(period, outline, metal, around, below, theta_deg, phi_deg, degree, levels):
    """The efficiencies of orders -1 and 0."""
    import ngsolve as ng
    from netgen import occ

    gap, absorber, k = 0.5, 1.5, 2 * np.pi
    top = max(z for _, z in outline) + gap

    def band(low, high, name):
        face = occ.WorkPlane().MoveTo(-period / 2, low).Rectangle(period, high - low).Face()
        face.name = name
        return face

    plane = occ.WorkPlane().MoveTo(*outline[0])
    for corner in outline[1:]:
        plane.LineTo(*corner)
    body = plane.Close().Face()
    body.name = "metal"
    parts = [band(0, top, "around") - body, band(top, top + absorber, "around"), band(-gap - absorber, -gap, "below")]
    shape = occ.Glue([body, band(-gap, 0, "below"), *parts])
    for vertex in shape.vertices:
        vertex.hpref = float(min(np.hypot(vertex.p.x - x, vertex.p.y - z) for x, z in outline) < 1e-9)
    for edge in shape.edges:
        edge.name = "source" if abs(edge.center.y - top) < 1e-9 else "other"
        for twin in shape.edges if abs(edge.center.x + period / 2) < 1e-9 else ():
            if np.hypot(twin.center.x - period / 2, twin.center.y - edge.center.y) < 1e-9:
                edge.Identify(twin, "period", occ.IdentificationType.PERIODIC, occ.gp_Trsf.Translation((period, 0, 0)))
    mesh = ng.Mesh(occ.OCCGeometry(shape, dim=2).GenerateMesh(maxh=0.15))
    # Edge elements that are much smaller lose their digits.
    mesh.RefineHP(min(levels, 9) if phi_deg else levels, 0.25)

    index, theta, phi = np.sqrt(around), np.radians(theta_deg), np.radians(phi_deg)
    kx, ky, kz = k * index * np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    spaces = ng.HCurl(mesh, order=degree - 1, complex=True), ng.H1(mesh, order=degree, complex=True)
    space = ng.FESpace([ng.Periodic(one) for one in spaces])
    inside = ng.IfPos(ng.y - top, ng.y - top, ng.IfPos(-gap - ng.y, -gap - ng.y, 0)) / absorber
    stretch = 1 + (4 - 8j) * inside**2
    eps = mesh.MaterialCF({"metal": metal, "around": around, "below": below})

    def on_source(part, order):
        wave = ng.exp(1j * k * order * ng.x / period) / period
        return ng.Integrate(part * wave, mesh, ng.BND, 2 * degree, definedon=mesh.Boundaries("source"))

    def solved(space, integrand, sheet):
        """A sheet of current sends the incident wave down, and its image straight into the upper absorber."""
        field, form = ng.GridFunction(space), ng.BilinearForm(integrand * ng.dx).Assemble()
        source = ng.LinearForm(sheet * ng.ds("source")).Assemble()
        field.vec.data = form.mat.Inverse(space.FreeDofs(), inverse="umfpack") * source.vec
        return field

    squares = {order: k**2 * around - (kx + k * order / period) ** 2 - ky**2 for order in (-1, 0)}
    if not phi_deg:
        u, v = (space := ng.Periodic(spaces[1])).TnT()
        along_x = (ng.grad(u)[0] - 1j * kx * u) * (ng.grad(v)[0] + 1j * kx * v)
        bending = (stretch * along_x + ng.grad(u)[1] * ng.grad(v)[1] / stretch) / eps
        field = solved(space, bending - k**2 * stretch * u * v, 2j * kz / around * v)
        return [abs(on_source(field, m) - (m == 0)) ** 2 * max(own, 0) ** 0.5 / kz for m, own in squares.items()]

    def curl(across, along, sign):
        """Of the field whose periodic part is given; `sign` is -1 for the field and 1 for the test."""
        a, b = sign * 1j * kx, sign * 1j * ky
        slope = ng.grad(along)
        return b * across[1] - slope[1], ng.curl(across) + a * across[1], slope[0] + a * along - b * across[0]

    (u, u_y), (v, v_y) = space.TnT()
    (p, q, r), (f, g, h) = curl(u, u_y, -1), curl(v, v_y, 1)
    mass = stretch * (u[0] * v[0] + u_y * v_y) + u[1] * v[1] / stretch
    bending = (p * f + q * g) / stretch + r * h * stretch
    sheet = 2j * k * index * (np.cos(phi) * v.Trace()[0] + np.sin(phi) * v_y)
    across, along = solved(space, bending - k**2 * eps * mass, sheet).components
    found = []
    for order, squared in squares.items():
        incident = (order == 0) * np.cos(theta) * np.array([np.cos(phi), np.sin(phi)])
        e_x, e_y = np.array([on_source(across[0], order), on_source(along, order)]) - incident
        power = abs(e_x) ** 2 + abs(e_y) ** 2 + abs((kx + k * order / period) * e_x + ky * e_y) ** 2 / squared
        found.append(power * max(squared, 0) ** 0.5 / kz)
    return found


if __name__ == "__main__":
    for name, case in CASES.items():
        print(name, np.round(reflected(*case, *map(int, sys.argv[1:])), 7).tolist(), flush=True)
