"""Currents on thin wires in the time domain, by the single-conductor delay equation of Ikoma 2011."""
