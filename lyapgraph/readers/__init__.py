"""Models and proofs from files and text."""
