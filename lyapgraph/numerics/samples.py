"""Parameter values that satisfy a model's assumptions, for confirming formulas. They are the same on every run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from random import Random

from lyapgraph.algebra.equations import Solution
from lyapgraph.algebra.poly import Poly
from lyapgraph.kernel.system import System
from lyapgraph.numerics.floats import UNDEFINED, poly_value

_TRIES = 200


def satisfies(relations: Iterable[tuple[Poly, str]], values: Mapping[str, float], rounding: float = 1e-9) -> bool:
    """Whether each p > 0, p >= 0 or p == 0 holds, the last two up to rounding."""
    for p, relation in relations:
        value = poly_value(p, values)
        slack = rounding * sum(abs(poly_value(Poly({m: v}), values)) for m, v in p.terms.items())
        if not {">": value > 0, ">=": value >= -slack, "==": abs(value) <= slack}[relation]:
            return False
    return True


def sample_values(system: System, count: int) -> Iterator[dict[str, float]]:
    """At most `count` sets of values for the parameters."""
    return sample_points(system.parameters, system.facts.equations.solution(stars=False), system.assumptions, count)


def sample_points(
    names: Sequence[str], solution: Solution, relations: Sequence[tuple[Poly, str]], count: int
) -> Iterator[dict[str, float]]:
    """At most `count` positive points. Those names that a `solution` gives follow from the others.

    Values that break one of the `relations` are drawn again.
    """
    random, redraw = Random(0), names
    values: dict[str, float] = {}
    for _ in range(_TRIES + count):
        values = values | {name: 4 ** random.uniform(-1.5, 1) for name in redraw}
        try:
            for name, value in reversed(solution):
                values[name] = poly_value(value, values)
            broken = [value.symbols for name, value in solution if values[name] <= 0]
            broken = broken or [p.symbols for p, relation in relations if not satisfies([(p, relation)], values)]
        except UNDEFINED:
            return
        suspects = set().union(*broken)
        for name, value in solution:
            suspects |= value.symbols if name in suspects else set()
        redraw = sorted(suspects) or names
        if not broken:
            yield values
            if not (count := count - 1):
                return
