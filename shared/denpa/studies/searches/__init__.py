"""The searches of an optimisation. Each step follows from the plan, a little JSON and the points so far."""
