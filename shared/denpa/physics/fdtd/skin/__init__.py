"""Real metal and resistive films on the grid.

A surface impedance Z adds Z S / (jωμ0 V) to the permeability of a face of volume V that borders the area S of metal.
`conductor` gives Z, and `fitting` makes it a passive medium. `pieces` measures S, `edges` allows for the current that
crowds at rims and corners, and `foils` lets the field through thin sheets. `coating` puts these together as `deposits`
on edges and faces, which is also what `films` makes of a resistive film.
"""
