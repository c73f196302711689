"""What a verdict means for the model at hand: whether it applies or is empty, and what was in the way."""
