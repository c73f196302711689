"""The weighted digraph, its cofactors and its cycles. Knows no differential equation."""
