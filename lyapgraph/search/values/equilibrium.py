"""An equilibrium in floats, made exact: Newton's method gives many digits, and lattice reduction their polynomial."""

from collections.abc import Mapping, Sequence
from typing import Any

from flint import arb, arb_mat, arb_poly, ctx, fmpq, fmpq_poly, fmpz_mat, fmpz_poly

from lyapgraph.algebra.algebraic import Element, NumberField
from lyapgraph.algebra.effort import spend
from lyapgraph.algebra.functions import gradient, substitute
from lyapgraph.algebra.poly import ZERO, Poly
from lyapgraph.certificate.values import Algebraic, Root
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.kernel.values.setting import Point
from lyapgraph.kernel.witness.balls import Valuation
from lyapgraph.search.causes import Cause
from lyapgraph.search.obstacles import Stuck

Exact = tuple[dict[str, Algebraic], Root | None]
"""The coordinates of a point, and the algebraic number in them."""
_ATTEMPTS = ((1024, 2), (4096, 4), (16384, 9), (49152, 16))
"""The bits of precision, and the highest degree that is looked for with them."""


def coefficients(x: Element) -> Algebraic:
    return tuple(map(str, x.coeffs()))


def _refined(equations: Sequence[Poly], point: dict[str, Any], bits: int) -> dict[str, Any]:
    """Steps of Gauss and Newton, since a conserved total adds an equation."""
    slopes = [gradient(p, point) for p in equations]
    for _ in range(bits.bit_length()):
        spend(len(point) ** 3 * bits // 4000)
        value = Valuation(point)
        matrix = arb_mat([[value(row.get(x, ZERO)) for x in point] for row in slopes])
        residual = arb_mat([[value(p)] for p in equations])
        step = (matrix.transpose() * matrix).solve(matrix.transpose() * residual, algorithm="approx")
        point = {x: (old - step[place, 0]).mid() for place, (x, old) in enumerate(point.items())}
        if all(abs(step[place, 0]).mid() < abs(x) * arb(2) ** (-bits // 2) for place, x in enumerate(point.values())):
            break
    return point


def _relation(numbers: Sequence[Any], bits: int) -> list[int] | None:
    """Integers that weigh the numbers to zero, if there are some far smaller than chance would give."""
    size = len(numbers)
    spend(size**3 * bits // 100)
    unit = arb(2) ** (bits - 128) / max(abs(x).mid() for x in numbers)
    rows = [
        [*(int(i == j) for j in range(size)), (x * unit).mid().floor().unique_fmpz()] for i, x in enumerate(numbers)
    ]
    first = fmpz_mat(rows).lll().tolist()[0]
    return first[:-1] if max(x.bit_length() for x in first) * size < 0.9 * (bits - 128) else None


def _recognised(point: Mapping[str, Any], t: Any, bits: int, degree: int) -> Exact | None:
    """Each coordinate as a polynomial in t. Times the slope of t's polynomial, it has short coefficients."""
    multiple = _relation([t**k for k in range(degree + 1)], bits)
    factors = [p for p, _ in fmpz_poly(multiple).factor()[1]] if multiple else []
    if not factors:
        return None
    polynomial = min(factors, key=lambda p: abs(arb_poly(p.coeffs())(t)).mid())
    with ctx.workprec(256):
        real = sorted(z.real.mid() for z, _ in polynomial.complex_roots() if z.imag == 0)
    place = min(range(len(real)), key=lambda k: abs(real[k] - t).mid(), default=0)
    field, slope = NumberField(polynomial.coeffs(), place), polynomial.derivative()
    unit, powers = field.power(fmpq_poly(slope), -1), [t**k for k in range(polynomial.degree())]
    found = {}
    for x, value in point.items():
        relation = _relation([value * arb_poly(slope.coeffs())(t), *powers], bits)
        if not relation or not relation[0]:
            return None
        found[x] = coefficients(field.times(fmpq_poly([fmpq(-c, relation[0]) for c in relation[1:]]), unit))
    return found, Root(coefficients(polynomial), place)


def _algebraic(point: Mapping[str, Any], bits: int, degree: int) -> Exact | None:
    ratios = {x: _relation([value, arb(1)], bits) for x, value in point.items()}
    rational: dict[str, Algebraic] = {x: (str(fmpq(-r[1], r[0])),) for x, r in ratios.items() if r and r[0]}
    rest = {x: value for x, value in point.items() if x not in rational}
    if not rest:
        return rational, None
    # A coordinate upstream may not generate the others, and then a sum of them all does.
    for t in (next(iter(rest.values())), sum(k * x for k, x in enumerate(rest.values(), 1))):
        if found := _recognised(rest, t, bits, degree):
            return rational | found[0], found[1]
    return None


def made_exact(closed: Scope, near: Mapping[str, float]) -> Exact:
    """The equilibrium that is near this point."""
    zeros = {x: ZERO for x, value in near.items() if not value}
    levels = [value for value, relation in closed.system.region if relation == "=="]
    equations = list(filter(None, (substitute(p, zeros) for p in (*closed.field.values(), *levels))))
    point = {x: arb(value) for x, value in near.items() if value}
    for bits, degree in _ATTEMPTS:
        with ctx.workprec(bits):
            point = _refined(equations, point, bits) if point else point
            found = _algebraic(point, bits, degree)
        if found:
            coordinates, root = {x: found[0].get(x, ()) for x in near}, found[1]
            try:
                with rejecting():
                    Point(closed, coordinates, root)
                return coordinates, root
            except Rejected as error:
                if error.kind == "region":
                    raise
    raise Stuck(Cause.HIGH_DEGREE, _ATTEMPTS[-1][1])
