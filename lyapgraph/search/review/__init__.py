"""Somebody else's proof, function or R0."""
