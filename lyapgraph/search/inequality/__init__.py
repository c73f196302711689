"""Writing an expression as a sum of pieces that the checker knows to be nonnegative."""
