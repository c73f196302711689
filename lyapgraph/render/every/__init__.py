"""The report on theorems for every size, in which indices and sums stay as the model has them."""
