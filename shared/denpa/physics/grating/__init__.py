"""Diffraction by stacks of uniform and periodic layers with conducting strips, after Umeda 2012.

The stack repeats along x and is uniform along y. Inside this package the third axis is the depth, lengths along x are
fractions of the period, and wavenumbers are divided by that of vacuum. The tangential fields are e = (Ex, Ey) and
h = Z0 (Hy, -Hx), so that Re(e* h) is the downward power and a sheet current is h above less h below.
"""
