"""The method of moments on a mesh that follows the metal: slanted and curved edges, vias and parts.

Meshing: `contour` (outlines), `rim` (cells along edges), `core` (triangles within), `feeds`, and `mesher`, which
gives `cells`. Solving: `green` (kernels), `split` (their near and modal parts) and `matrix`.
"""
