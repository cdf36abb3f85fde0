"""A plane lattice, what its cell holds, and a mesh of a few large curved quadrilaterals that follow the walls in it.

Shapes are held in lattice coordinates, in which the cell is the unit square about the origin. Meshes are in units of
the root of its area.
"""
