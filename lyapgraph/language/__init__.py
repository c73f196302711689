"""The plain spelling of equations, from text to syntax trees. `pasted` and `code` read the other spellings."""
