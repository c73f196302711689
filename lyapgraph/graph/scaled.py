"""Positive floats with the exponent kept apart, so that nothing overflows or underflows, and their cofactors."""

import math
from typing import Any

from lyapgraph.graph.elimination import eliminate, substitute
from lyapgraph.graph.terms import Rows

# (m, e) stands for m * 2**e, with 1/2 <= m < 1.
Scaled = tuple[float, int]
ONE: Scaled = (0.5, 1)


class ScaledArithmetic:
    @staticmethod
    def total(parts: list[Scaled], role: object = None) -> Scaled:
        if len(parts) == 1:
            return parts[0]
        top = max([e for _, e in parts])
        mantissa, shift = math.frexp(math.fsum([math.ldexp(m, e - top) for m, e in parts]))
        return mantissa, top + shift

    @staticmethod
    def product(x: Scaled, y: Scaled) -> Scaled:
        mantissa, shift = math.frexp(x[0] * y[0])
        return mantissa, x[1] + y[1] + shift

    @staticmethod
    def quotient(x: Scaled, y: Scaled, role: object = None) -> Scaled:
        mantissa, shift = math.frexp(x[0] / y[0])
        return mantissa, x[1] - y[1] + shift


SCALED = ScaledArithmetic()


def to_scaled(number: Any) -> Scaled:
    """A positive number of any type and size."""
    if isinstance(number, float):
        return math.frexp(number)
    import mpmath

    with mpmath.workprec(53):
        mantissa, exponent = mpmath.frexp(mpmath.mpmathify(number))
        return float(mantissa), int(exponent)


def logarithm(x: Scaled) -> float:
    return math.log(2 * x[0]) + (x[1] - 1) * math.log(2)


def scaled_cofactors(rows: Rows) -> dict[int, Scaled]:
    """The cofactors that do not vanish. rows[i][j] is a list of scaled summands, and is used up."""
    # Once Python takes longer over one removal than BLAS would, the rest is treated as a dense matrix.
    removals, left = eliminate(rows, SCALED, lambda work, size: size > 48 and work > 64 + size * size / 8000)
    if any(rows[k] for k in left):
        from lyapgraph.graph.dense import cofactors_of_entries

        place = {k: n for n, k in enumerate(left)}
        entries = [(place[i], place[j], *SCALED.total(parts)) for i in left for j, parts in rows[i].items()]
        core = {left[n]: value for n, value in cofactors_of_entries(len(left), entries).items()}
    else:
        core = {left[0]: ONE} if len(left) == 1 else {}
    factor = ONE
    for removal in removals:
        factor = SCALED.product(factor, removal.pivot)
    return substitute(removals, {k: SCALED.product(factor, value) for k, value in core.items()}, SCALED)
