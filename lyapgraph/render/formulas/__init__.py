"""Formulas in the notation of one model, as a reader would write them."""
