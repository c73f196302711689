"""Written-out proofs: `compose` makes one document from a result's certificate, and three back ends set it."""
