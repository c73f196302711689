"""Dual numbers, which carry a derivative through an expression."""

from collections.abc import Callable
from typing import NamedTuple

from lyapgraph.algebra import functions
from lyapgraph.algebra.normal import cancel
from lyapgraph.algebra.poly import ZERO, Poly


class Dual(NamedTuple):
    """A value, and its derivative in some direction."""

    value: Poly
    slope: Poly = ZERO


def operation(left: Dual, op: str, right: Dual, needs: Callable[[Poly, str], None]) -> Dual:
    """One of + - * / ^. `needs` rejects unless a polynomial stands in a relation to 0."""
    (x, dx), (y, dy) = left, right
    if op in "+-*" and not (dx or dy):
        return Dual(x + y if op == "+" else x - y if op == "-" else x * y)
    if op in ("+", "-"):
        return Dual(x + y, dx + dy) if op == "+" else Dual(x - y, dx - dy)
    if op == "*":
        return Dual(x * y, dx * y + x * dy if dx and dy else dx * y if dx else x * dy)
    if op == "/":
        needs(y, "!=")
        inverse = functions.inverse(y)
        return Dual(x * inverse, dx * inverse - x * dy * inverse**2 if dx or dy else ZERO)
    k = cancel(y).number()
    if k is None or k.q != 1 or dy:
        needs(x, ">")
        value = functions.power(x, y)
        return Dual(value, value * (dy * functions.log(x) + y * dx * functions.inverse(x)))
    if k < 0:
        needs(x, "!=")
    return Dual(functions.power(x, y), dx * y and dx * y * functions.power(x, y - 1))
