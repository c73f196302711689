"""A sum as a rational function of its other parts, such as symbols and logarithms.

FLINT does the work: SymPy's cancellation is slow, and its factoring makes random choices that can take minutes. The
polynomials of `algebra` would serve only if the trusted code knew every function of SymPy.
"""

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy

from lyapgraph.errors import GraphError
from lyapgraph.notation.long_expressions import CANONICAL, distinct_parts

# {expression: its coefficient in the sum}, not empty.
Terms = Mapping[sympy.Expr, Fraction | int]


def cancels(form: Terms) -> bool:
    """Whether the sum is zero."""
    return _fraction(form)[0] == 0


def factors(form: Terms) -> list[tuple[sympy.Expr, int]]:
    """The sum as a product of powers (base, exponent): of numbers, and of irreducible polynomials."""
    above, below, unknowns = _fraction(form)

    def number(value: Any) -> sympy.Rational:
        return sympy.Rational(int(value.p), int(value.q))

    def monomial(exponents: tuple[Any, ...]) -> sympy.Expr:
        return sympy.Mul(*(x ** int(n) for x, n in zip(unknowns, exponents, strict=True)))

    found = []
    for polynomial, side in (above, 1), (below, -1):
        content, irreducible = polynomial.factor()
        found.append((number(content), side))
        found += [(sympy.Add(*(number(c) * monomial(m) for m, c in f.terms())), side * int(n)) for f, n in irreducible]
    return found


def _fraction(form: Terms) -> tuple[Any, Any, list[sympy.Expr]]:
    """The numerator and denominator in lowest terms, and what their variables stand for."""
    from flint import fmpq, fmpq_mpoly_ctx

    parts = distinct_parts(*form)
    # Sorted, so that a factor has the same sign wherever it turns up.
    unknowns = sorted({part for part in parts if not (part.is_Rational or _is_arithmetic(part))}, key=CANONICAL)
    ring = fmpq_mpoly_ctx.get(("x", len(unknowns)))
    generators, one = dict(zip(unknowns, ring.gens(), strict=True)), ring.constant(1)

    def reduced(above: Any, below: Any) -> tuple[Any, Any]:
        common = above.gcd(below)
        return above / common, below / common

    def add(x: tuple[Any, Any], y: tuple[Any, Any]) -> tuple[Any, Any]:
        first, second = reduced(x[1], y[1])
        return reduced(x[0] * second + y[0] * first, x[1] * second)

    values: dict[int, tuple[Any, Any]] = {}
    for part in parts:
        inner = [values[id(argument)] for argument in part.args]
        if part.is_Rational:
            value = one * fmpq(part.p, part.q), one
        elif not _is_arithmetic(part):
            value = generators[part], one
        elif part.is_Pow:
            above, below = inner[0] if part.exp > 0 else inner[0][::-1]
            if below == 0:
                raise GraphError(f"{part} divides by zero")
            value = above ** abs(int(part.exp)), below ** abs(int(part.exp))
        else:
            value = reduce(add if part.is_Add else lambda x, y: reduced(x[0] * y[0], x[1] * y[1]), inner)
        values[id(part)] = value
    terms = ((values[id(key)][0] * fmpq(c.numerator, c.denominator), values[id(key)][1]) for key, c in form.items())
    above, below = reduce(add, terms)
    return above, below, unknowns


def _is_arithmetic(part: sympy.Expr) -> bool:
    return bool(part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer and abs(part.exp) <= 100))
