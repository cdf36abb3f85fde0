"""A few large, curved quadrilaterals that follow the walls of a cell. Lengths are in units of the root of its area."""
