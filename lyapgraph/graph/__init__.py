"""The weighted digraph, its cofactors, identities and cycles. It knows no differential equation."""
