"""Exact cofactors for rational weights, in FLINT."""

import math
import operator
from collections.abc import Iterable, Sequence
from typing import Any

import sympy
from flint import fmpq, fmpq_mat

from lyapgraph.graph.cofactors.elimination import eliminate, substitute
from lyapgraph.graph.cofactors.mapping import Cofactors, Relative
from lyapgraph.graph.connectivity import source_components
from lyapgraph.graph.terms import Rows, Vertex, converted


class RationalCofactors(Cofactors):
    """Cofactors as SymPy integers and rationals."""

    def __init__(self, vertices: Sequence[Vertex], rows: Rows) -> None:
        self._factor, self._values = _factored(converted(rows, _to_fmpq))
        super().__init__(vertices, self._values, rows)

    def _cofactor(self, k: int) -> sympy.Rational:
        return self._times(k, self._factor)

    def _times(self, k: int, factor: fmpq) -> sympy.Rational:
        value = factor * self._values.get(k, 0)
        return sympy.Rational(int(value.p), int(value.q))

    def normalized(self) -> dict[Vertex, sympy.Rational]:
        self._require_a_tree()
        factor = 1 / sum(self._values.values())
        return {vertex: self._times(k, factor) for vertex, k in self._position.items()}

    def relative(self, taken: Iterable[str] = ()) -> Relative:
        self._require_a_tree()
        factor = 1 / self._values[min(self._values)]
        return (), {vertex: self._times(k, factor) for vertex, k in self._position.items()}

    def _shown(self, k: int) -> sympy.Expr:
        value = self._cofactor(k)
        return value if max(value.p, value.q) < 10**60 else value.evalf(15)


class _Rationals:
    product = staticmethod(operator.mul)

    @staticmethod
    def total(parts: list[fmpq], role: object = None) -> fmpq:
        return sum(parts[1:], parts[0])

    @staticmethod
    def quotient(x: fmpq, y: fmpq, role: object = None) -> fmpq:
        return x / y


def _factored(rows: Rows) -> tuple[fmpq, dict[int, fmpq]]:
    """The cofactors that do not vanish, as a common factor and the rest. The rows are used up."""
    arithmetic: Any = _Rationals()
    removals, left = eliminate(rows, arithmetic, lambda work, size: work > 100 + size * size / 500)
    place = {k: n for n, k in enumerate(left)}
    core = _solve([{place[j]: arithmetic.total(parts) for j, parts in rows[i].items()} for i in left])
    factor = math.prod((removal.pivot for removal in removals), start=fmpq(1))
    return factor, substitute(removals, {left[n]: value for n, value in core.items() if value}, arithmetic)


def _to_fmpq(number: Any) -> fmpq:
    return fmpq(int(number.numerator), int(number.denominator))


def _solve(rows: Rows) -> dict[int, fmpq]:
    """The cofactors of a dense core, from a determinant and the balance equations: exact numbers may cancel."""
    sources = source_components(rows)
    if len(sources) > 1:
        return {}
    root = sources[0][0]
    place = {k: n for n, k in enumerate(k for k in range(len(rows)) if k != root)}
    if not place:
        return {root: fmpq(1)}
    minor = fmpq_mat(len(place), len(place))
    for i, n in place.items():
        minor[n, n] = sum(rows[i].values())
        for j, a in rows[i].items():
            if j != root:
                minor[place[j], n] = -a
    ratios = minor.solve(fmpq_mat([[rows[root].get(j, 0)] for j in place]))
    determinant = minor.det()
    return {root: determinant} | {k: determinant * ratios[n, 0] for k, n in place.items()}
