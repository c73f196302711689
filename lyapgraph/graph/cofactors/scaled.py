"""Positive floats with the exponent kept apart, so that nothing overflows or underflows."""

import math
from typing import Any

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
