"""The stages of `prove`, and the inquiry that they share."""
