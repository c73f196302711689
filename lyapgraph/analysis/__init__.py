"""R0, equilibria, local stability, bifurcations and simulation."""
