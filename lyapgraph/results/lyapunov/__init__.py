"""A certificate's function as the user gets it."""
