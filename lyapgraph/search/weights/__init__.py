"""Weights: those that make a Metzler matrix visibly stable, and those that cancel terms."""
