"""The checker: the only code that can accept a proof or a counterexample."""
