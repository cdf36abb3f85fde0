"""Currents on metal sheets, by Galerkin's method on the layered Green's function: RS11-13 in two dimensions."""
