"""Thin wires at any angle to the grid, and the lumped parts on them.

The grid carries the field of a wire's current, but cannot resolve it within about a cell of the wire. What it misses
there is static, so it is a matrix of inductances and one of elastances: the exact ones, less the grid's own. That is
the thin-wire model of Holland and Simpson, with these matrices computed instead of modelled.

    paths         joins the wires to one another, and lays the gaps of lumped parts into them
    elements      cuts them where they meet metal, and into elements about a cell long
    conductors    finds the metal that they end on, and the planes that mirror them
    joints        leads them into metal that is slanted or curved, and finds its plane there
    sharing       shares each element's current and charge among the edges and nodes round it
    near_field    the static interactions that the grid misses
    surroundings  adds images, periodic copies and the medium to those
    proximity     what close wires take from them
    losses        a wire's series impedance
    circuit       the equations of the whole
    assembly      builds a structure's circuit from all these, and `doubts` says when to distrust it
    packing       turns it into the kernel's tables
"""
