"""An expression with named steps."""

from dataclasses import dataclass
from typing import Any

import sympy


@dataclass(frozen=True)
class Formula:
    """`expression`, in which each name of `let` stands for its value. A name is defined before it is used."""

    expression: sympy.Expr
    let: tuple[tuple[sympy.Symbol, sympy.Expr], ...] = ()

    def inline(self) -> sympy.Expr:
        """The expression with every step written out."""
        known: dict[sympy.Symbol, sympy.Expr] = {}
        for name, value in self.let:
            known[name] = value.xreplace(known)
        return self.expression.xreplace(known)

    def _repr_latex_(self) -> str:
        from importlib import import_module

        return import_module("lyapgraph.render.notebook").formula_latex(self)

    def to_json(self) -> dict[str, Any]:
        """The formula in the model file's syntax."""
        from lyapgraph.notation.text import to_text

        return {
            "let": [[name.name, to_text(value)] for name, value in self.let],
            "expression": to_text(self.expression),
        }
