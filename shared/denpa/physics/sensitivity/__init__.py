"""Derivatives of efficiencies by shape, from a field and its adjoint.

The adjoint is the field of the outgoing wave sent back, in the transposed media. By reciprocity a change of the media
changes the efficiency by Re j ∫ (Ẽ δε E - H̃ δμ H) k0 dz, in the mean over the cell. Moving every point by a smooth
flow V is such a change, and gives Re j ∫ ∇V : T k0 dz for the mixed stress T. Unlike an integral along the walls, this
converges as fast as the efficiency does, however singular the field is at corners.

The third axis is the depth. Fields are arrays (12, points, depths, columns) of E, Z0 H, D / ε0 and c B.
"""
