"""Proposes proofs and counterexamples for the checker."""
