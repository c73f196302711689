"""Equations as papers and posts write them, in Unicode or LaTeX, turned into the plain spelling."""
