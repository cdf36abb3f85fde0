"""Currents on metal sheets, by Galerkin's method on the layered Green's function: Umeda 2012 in two dimensions."""
