"""The compiled loops of the conformal mesh."""
