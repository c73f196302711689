"""A relation that SymPy cannot evaluate away."""

from typing import NamedTuple

import sympy

from lyapgraph.notation.text import to_text


class Relation(NamedTuple):
    """`left op right`, with op one of < <= > >= ==."""

    left: sympy.Expr
    op: str
    right: sympy.Expr

    def __str__(self) -> str:
        return to_text(self)

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return self.left.free_symbols | self.right.free_symbols
