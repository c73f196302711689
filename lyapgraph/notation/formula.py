"""An expression with named steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from lyapgraph.notation.text import to_text
from lyapgraph.notation.writing import LatexWriting, Writing, names_of, states_of

Steps = tuple[tuple[sympy.Symbol, sympy.Expr], ...]


@dataclass(frozen=True)
class Formula:
    """`expression`, in which each name of `let` stands for its value. A name is defined before it is used."""

    expression: sympy.Expr
    let: Steps = ()

    def inline(self) -> sympy.Expr:
        """The expression with every step written out."""
        known: dict[sympy.Symbol, sympy.Expr] = {}
        for name, value in self.let:
            known[name] = value.xreplace(known)
        return self.expression.xreplace(known)

    def _lines(self, kind: type[Writing]) -> list[str]:
        parts = [self.expression, *(part for step in self.let for part in step)]
        write = kind(states_of(*parts), names_of(*parts))
        lines = [write(self.expression), *(f"{write(step)} = {write(value)}" for step, value in self.let)]
        return [*lines, *filter(None, [write.legend()])]

    def __str__(self) -> str:
        first, *steps = self._lines(Writing)
        return "\n  ".join([f"{first}, where", *steps]) if steps else first

    def _repr_latex_(self) -> str:
        first, *steps = self._lines(LatexWriting)
        if not steps:
            return rf"$\displaystyle {first}$"
        lines = r" \\ ".join([rf"&{first},\quad\text{{where}}", *(rf"&\quad {step}" for step in steps)])
        return rf"$\displaystyle \begin{{aligned}} {lines} \end{{aligned}}$"

    def to_json(self) -> dict[str, Any]:
        """The formula in the model file's syntax."""
        return {
            "let": [[name.name, to_text(value)] for name, value in self.let],
            "expression": to_text(self.expression),
        }


def pruned(steps: Sequence[tuple[sympy.Symbol, sympy.Expr]], expression: sympy.Expr) -> Formula:
    """The expression with only the steps that it needs."""
    needed, kept = set(expression.free_symbols), []
    for name, value in reversed(steps):
        if name in needed:
            kept.append((name, value))
            needed |= value.free_symbols
    return Formula(expression, tuple(reversed(kept)))
