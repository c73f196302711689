"""Derivatives of the equations as written, by forward differentiation in floats.

This shares nothing with the exact algebra, so it can confirm what that gives. It needs no NumPy.
For a value alone, `floats` is several times faster.
"""

import math
from collections.abc import Collection, Mapping

import sympy

Slopes = dict[str, float]


class Tangent:
    """Expressions at one point, with their partial derivatives by the `variables`. Raises one of `UNDEFINED`."""

    def __init__(self, values: Mapping[str, float], variables: Collection[str]) -> None:
        self.values, self.variables = dict(values), frozenset(variables)
        self._found: dict[sympy.Expr, tuple[float, Slopes]] = {}

    def define(self, name: sympy.Expr, value: sympy.Expr) -> None:
        self._found[name] = self(value)

    def __call__(self, expr: sympy.Expr) -> tuple[float, Slopes]:
        if expr not in self._found:
            self._found[expr] = self._evaluate(expr)
        return self._found[expr]

    def _evaluate(self, expr: sympy.Expr) -> tuple[float, Slopes]:
        if expr.is_Symbol:
            return float(self.values[expr.name]), {expr.name: 1.0} if expr.name in self.variables else {}
        if expr.is_Number or expr.is_NumberSymbol:
            return float(expr), {}
        if isinstance(expr, sympy.Integral):
            return self._integral(expr)
        parts = [self(arg) for arg in expr.args]
        xs = [x for x, _ in parts]
        if expr.is_Add:
            value, factors = math.fsum(xs), [1.0] * len(xs)
        elif expr.is_Mul:
            value, factors = math.prod(xs), [math.prod(xs[:k] + xs[k + 1 :]) for k in range(len(xs))]
        elif expr.is_Pow:
            value = math.pow(*xs)
            by_base = xs[1] * math.pow(xs[0], xs[1] - 1) if xs[1] and parts[0][1] else 0.0
            factors = [by_base, value * math.log(xs[0]) if parts[1][1] else 0.0]
        elif expr.func is sympy.exp:
            value = math.exp(xs[0])
            factors = [value]
        elif expr.func is sympy.log:
            value, factors = math.log(xs[0]), [1 / xs[0]]
        else:
            raise KeyError(expr)
        return value, _combined(factors, [slopes for _, slopes in parts])

    def _integral(self, expr: sympy.Integral) -> tuple[float, Slopes]:
        """Only the slopes, which come from the limits. The value is not a number."""
        ((dummy, *limits),) = expr.limits
        ends = [self(limit) for limit in limits]
        heights = [Tangent(self.values | {dummy.name: x}, ())(expr.function)[0] for x, _ in ends]
        return math.nan, _combined([-heights[0], heights[1]], [slopes for _, slopes in ends])


def is_at_rest(rate: sympy.Expr, state: Mapping[str, float], values: Mapping[str, float]) -> bool:
    """Whether a rate is zero at a state, but for rounding in its terms or in the state."""
    known = {**values, **state}
    tangent = Tangent(known, [x for x in state if state[x]])
    value, slopes = tangent(rate)
    size = sum(abs(slope * state[x]) for x, slope in slopes.items())
    return abs(value) <= 1e-6 * (size + sum(abs(tangent(part)[0]) for part in sympy.Add.make_args(rate))) + 1e-12


def _combined(factors: list[float], parts: list[Slopes]) -> Slopes:
    found: Slopes = {}
    for factor, slopes in zip(factors, parts, strict=True):
        for name, slope in slopes.items():
            found[name] = found.get(name, 0.0) + factor * slope
    return found
