"""Diffraction by stacks that repeat in two directions: patterned slabs by Fourier modes, and metal sheets by Galerkin.

The conventions are those of `denpa.physics.grating`. The third axis is the depth, wavenumbers are divided by that of
vacuum, and the tangential fields are e = (Ex, Ey) and h = Z0 (Hy, -Hx). Shapes are held in lattice coordinates, in
which the cell is the unit square about the origin.
"""
