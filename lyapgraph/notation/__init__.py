"""How formulas are named and written."""
