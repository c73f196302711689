"""A state at an earlier time."""

from collections.abc import Container
from typing import Any

import sympy

from lyapgraph.notation.symbols import unstar


class Delayed(sympy.Function):
    """Delayed(S, tau) is S(t - tau). An equilibrium value or a number has no past."""

    nargs = 2

    @classmethod
    def eval(cls, state: sympy.Expr, lag: sympy.Expr) -> sympy.Expr | None:
        return state if lag == 0 or state.is_number or unstar(state) else None

    def _sympystr(self, printer: Any) -> str:
        return f"{printer._print(self.args[0])}(t - {printer.parenthesize(self.args[1], 40)})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        tex = rf"{printer._print(self.args[0])}\left(t - {printer.parenthesize(self.args[1], 40)}\right)"
        return tex if exp is None else f"{tex}^{{{exp}}}"


def earlier(expr: sympy.Expr, lag: sympy.Expr, states: Container[str]) -> sympy.Expr:
    """The value that `expr` had a time `lag` ago."""
    if isinstance(expr, Delayed):
        return Delayed(expr.args[0], expr.args[1] + lag)
    if expr.is_Symbol:
        return Delayed(expr, lag) if expr.name in states else expr
    if isinstance(expr, sympy.Integral):
        ((variable, low, high),) = expr.limits
        fresh = variable
        while fresh in lag.free_symbols or (fresh != variable and (expr.has(fresh) or fresh.name in states)):
            fresh = sympy.Symbol(f"{fresh.name}_1")
        body = earlier(expr.function.xreplace({variable: fresh}), lag, states)
        return sympy.Integral(body, (fresh, earlier(low, lag, states), earlier(high, lag, states)))
    return expr.func(*(earlier(arg, lag, states) for arg in expr.args)) if expr.args else expr


def present(expr: sympy.Expr) -> sympy.Expr:
    """`expr` with the delays taken out of its arguments."""
    return expr.xreplace({past: past.args[0] for past in expr.atoms(Delayed)})
