"""The mathematics in words: the model, the lemmas, and each theorem of a certificate with its proof."""
