"""The terms that D may have, and their derivatives in floats."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement

from lyapgraph.algebra.effort import spend
from lyapgraph.algebra.functions import gradient
from lyapgraph.algebra.poly import total
from lyapgraph.search.values.scaling import Floats, Scaling


@dataclass(frozen=True)
class Shape:
    """What D has beside Volterra and linear terms, and how often the monomials are widened, and whether in shares."""

    products: bool
    quotients: bool
    rounds: int
    shares: bool = False


SHAPES = (
    Shape(False, False, 1),
    Shape(True, False, 1, shares=True),
    Shape(True, False, 1),
    Shape(True, True, 1),
    Shape(True, False, 2),
    Shape(True, False, 3),
)


@dataclass(frozen=True)
class Term:
    """A term of D: the product of v - star(v) over the `factors`, perhaps `over` a variable; or volterra(v) of one."""

    factors: tuple[str, ...]
    over: str | None = None


def _product(*factors: Floats) -> Floats:
    found = factors[0]
    for factor in factors[1:]:
        found = _sum(*({a + b: c * d for b, d in factor.items()} for a, c in found.items()))
    return found


def _sum(*parts: Floats) -> Floats:
    found: Floats = defaultdict(float)
    sizes: Floats = defaultdict(float)
    for part in parts:
        spend(len(part))
        for a, c in part.items():
            found[a] += c
            sizes[a] += abs(c)
    return {a: c for a, c in found.items() if abs(c) > 1e-13 * sizes[a]}


def derivatives(scaling: Scaling, shape: Shape) -> Iterator[tuple[Term, Floats]]:
    """Those of the terms of D, in u."""
    lifted, digit = scaling.lifted, scaling.digit
    rates = {}
    for v in lifted.rates:
        slopes = gradient(lifted.expression(v), lifted.rates).items()
        unscaled = scaling.floats(total(slope * lifted.rates[x] for x, slope in slopes))
        rates[v] = _product(unscaled, {0: 1 / scaling.unit[v]})
    offset = {v: {digit[v]: 1.0} if v in scaling.zero else {digit[v]: 1.0, 0: -1.0} for v in rates}
    for v, rate in rates.items():
        if v in scaling.zero:
            yield Term((v,)), rate
        elif v in lifted.logarithms:
            yield Term((v,)), _product(offset[v], {-digit[v]: 1.0}, rate)
    moves, speeds = {}, {}
    for v, value in lifted.coordinates.items():
        shares = {x: {0: scaling.unit[x] / scaling.size(v)} for x in sorted(value.symbols)}
        moves[v] = _sum(*(_product(share, offset[x]) for x, share in shares.items()))
        speeds[v] = _sum(*(_product(share, rates[x]) for x, share in shares.items()))
    for v, w in combinations_with_replacement(lifted.coordinates if shape.products else (), 2):
        rate = _sum(_product(moves[v], speeds[w]), _product(moves[w], speeds[v]))
        yield Term((v, w)), rate
        for n in lifted.divisors if shape.quotients else ():
            if lifted.sums[n].symbols >= lifted.coordinates[v].symbols | lifted.coordinates[w].symbols:
                shrinking = _product(moves[v], moves[w], rates[n], {-digit[n]: -1.0})
                yield Term((v, w), n), _product(_sum(rate, shrinking), {-digit[n]: 1.0})
