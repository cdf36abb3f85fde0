"""ε(f) and μ(f): the one evaluator behind every material, in every kind."""
