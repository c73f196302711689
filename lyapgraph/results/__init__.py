"""What `prove`, `check` and `verify` return."""
