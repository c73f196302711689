"""Exact cofactors for rational weights, in FLINT."""

import math
import operator
from typing import Any

from flint import fmpq, fmpq_mat

from lyapgraph.graph.connectivity import source_components
from lyapgraph.graph.elimination import eliminate, substitute
from lyapgraph.graph.terms import Rows


class _Rationals:
    product = staticmethod(operator.mul)

    @staticmethod
    def total(parts: list[fmpq], role: object = None) -> fmpq:
        return sum(parts[1:], parts[0])

    @staticmethod
    def quotient(x: fmpq, y: fmpq, role: object = None) -> fmpq:
        return x / y


def rational_cofactors(given: Rows) -> tuple[fmpq, dict[int, fmpq]]:
    """The cofactors that do not vanish, as a common factor and the rest. given[i][j] is a list of summands."""
    rows = [{j: [_to_fmpq(a) for a in parts] for j, parts in row.items()} for row in given]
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
