"""Equilibrium values, and the Volterra function built on them."""

from collections.abc import Iterable
from typing import Any

import sympy

from lyapgraph.errors import InputError


class Star(sympy.Symbol):
    """The value of a symbol at the equilibrium. Its name is "star(S)"."""

    __slots__ = ()

    def _latex(self, printer: Any) -> str:
        return f"{{{printer._print(sympy.Symbol(unstar(self)))}^*}}"


def unstar(symbol: sympy.Basic) -> str | None:
    """The name "S" for star(S), and None for anything else."""
    return symbol.name[5:-1] if symbol.is_Symbol and symbol.name.startswith("star(") else None


def star(expr: Any, states: Iterable[sympy.Symbol] | None = None) -> sympy.Expr:
    """The value of `expr` at the equilibrium.

    Only `states` are starred. With none given every symbol is, and a starred parameter means the parameter.

    >>> S, I = sympy.symbols("S I")
    >>> star(S * I)
    star(I)*star(S)
    """
    names = _names(states)
    expr = _untimed(as_expression(expr), names)
    moving = [x for x in expr.free_symbols if unstar(x) is None and (names is None or x.name in names)]
    stars = {symbol: Star(f"star({symbol.name})") for symbol in moving}
    # xreplace would also rename a variable of integration.
    return expr.subs(stars, simultaneous=True) if expr.has(sympy.Integral) else expr.xreplace(stars)


def volterra(expr: Any, states: Iterable[sympy.Symbol] | None = None) -> sympy.Expr:
    """x - x* - x* log(x/x*) for x = `expr`, which is positive except at x = x*. `states` is as in `star`."""
    names = _names(states)
    x = _untimed(as_expression(expr), names)
    at_rest = star(x, names)
    if at_rest == x:
        return sympy.S.Zero
    return x - at_rest - at_rest * sympy.log(x / at_rest)


def as_expression(value: Any) -> sympy.Expr:
    """A number or a SymPy expression as an expression. Text is refused, never evaluated."""
    if not isinstance(value, sympy.Expr):
        try:
            value = sympy.sympify(value, strict=True)
        except sympy.SympifyError:
            value = repr(value)
        if not isinstance(value, sympy.Expr):
            raise InputError(f"expected a SymPy expression or a number, not {value}")
    return value


def _untimed(expr: sympy.Expr, names: set[str] | None) -> sympy.Expr:
    """`expr` with the symbol S for a state written S(t)."""
    calls = [] if expr.is_Symbol else expr.atoms(sympy.core.function.AppliedUndef)
    timed = [f for f in calls if [getattr(x, "name", "") for x in f.args] == ["t"] and f.args[0] in expr.free_symbols]
    return expr.xreplace({f: sympy.Symbol(f.name) for f in timed if names is None or f.name in names})


def _names(states: Iterable[Any] | None) -> set[str] | None:
    return None if states is None else {str(getattr(state, "name", state)) for state in states}
