"""Lyapunov functions for the endemic equilibrium, one construction a file."""
