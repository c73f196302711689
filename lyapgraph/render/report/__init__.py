"""The reports of `prove` and `check`: what they hold beside the proofs, and in which order."""
