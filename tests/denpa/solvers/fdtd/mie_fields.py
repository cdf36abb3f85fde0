"""The field inside a sphere in a plane wave, from the series in chapter 4 of Bohren and Huffman."""

import numpy as np
from scipy import special


def square_inside(k, radius, permittivity, x, y, z):
    """|E|² for a wave of 1 V/m that travels along +z with E along x."""
    m, r = np.sqrt(np.conj(permittivity)), np.maximum(np.sqrt(x**2 + y**2 + z**2), 1e-9 * radius)
    cosine, along_x = z / r, x**2 / np.maximum(x**2 + y**2, 1e-30)
    radii, size = np.linspace(1e-9, 1, 2001) * radius, k * radius
    radial = polar = azimuthal = before = 0
    pi = np.ones_like(r)
    for n in range(1, int(abs(m) * size) + 6):

        def riccati(argument, n=n):
            return special.spherical_jn(n, argument), special.spherical_jn(
                n, argument
            ) + argument * special.spherical_jn(n, argument, True)

        h = special.spherical_jn(n, size) + 1j * special.spherical_yn(n, size)
        dh = h + size * (special.spherical_jn(n, size, True) + 1j * special.spherical_yn(n, size, True))
        j, dj = riccati(m * size)
        weight = 1j**n * (2 * n + 1) / (n * (n + 1)) * 1j / size
        magnetic, electric = weight / (j * dh - h * dj), -1j * weight * m / (m**2 * j * dh - h * dj)
        j, dj = riccati(m * k * radii)
        j, over, slope = (np.interp(r, radii, values) for values in (j, j / (m * k * radii), dj / (m * k * radii)))
        tau = n * cosine * pi - (n + 1) * before
        radial = radial + electric * n * (n + 1) * pi * over
        polar = polar + magnetic * pi * j + electric * tau * slope
        azimuthal = azimuthal + magnetic * tau * j + electric * pi * slope
        before, pi = pi, ((2 * n + 1) * cosine * pi - (n + 1) * before) / n
    return along_x * (abs(radial) ** 2 * (1 - cosine**2) + abs(polar) ** 2) + (1 - along_x) * abs(azimuthal) ** 2
