"""Exact identities and signs under assumptions."""
