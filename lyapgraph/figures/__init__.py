"""Figures through Graphviz, with no system installation of it."""
