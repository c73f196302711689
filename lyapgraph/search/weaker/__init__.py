"""What still holds at all parameter values when a claim is out of reach."""
