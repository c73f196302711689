"""From floats to the exact data of a witness."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from lyapgraph.algebra.functions import member_text, substitute
from lyapgraph.algebra.linear import affine, solve
from lyapgraph.algebra.normal import vanishes
from lyapgraph.algebra.poly import ZERO, Poly, number
from lyapgraph.certificate.codec import Json
from lyapgraph.certificate.witnesses import Equilibrium, Values
from lyapgraph.kernel.witness.instance import Instance
from lyapgraph.numerics.floats import UNDEFINED
from lyapgraph.numerics.newton import TINY
from lyapgraph.numerics.samples import satisfies
from lyapgraph.search.refute.space import Space

"""What exact work raises at values that turn out not to serve."""


def rounded(x: float, digits: int) -> Poly:
    if not np.isfinite(x):
        raise OverflowError("a number is not finite")
    value = Fraction(f"{x:.{digits - 1}e}" if abs(x) > TINY else 0)
    return number(fmpq(value.numerator, value.denominator))


def _is_tight(g: Poly, state: Mapping[str, float]) -> bool:
    try:
        return satisfies([(g, "==")], state, 1e-10)
    except UNDEFINED:
        return False


def round_values(space: Space, points: np.ndarray, digits: int) -> np.ndarray:
    """The points with short values. Those that are the file's own stay as they are."""
    points, values = points.copy(), points[space.values]
    short = np.array([float(f"{x:.{digits - 1}e}") for x in values.ravel()]).reshape(values.shape)
    points[space.values] = np.where(values == space.base[space.values], values, short)
    return space.assumed.solve(points, steps=5)[0] if any(op == "==" for _, op in space.system.assumptions) else points


class Exact:
    """The model at the values of one point, taken as rational numbers. Raises Rejected if they are not allowed."""

    def __init__(self, space: Space, point: np.ndarray) -> None:
        self.space, system = space, space.system
        values = {name: rounded(point[space.row[name]], 12) for name in space.constants}
        for name, given in space.model.exact_values.items():
            if float(given) == point[space.row[name]]:
                values[name] = number(fmpq(given.numerator, given.denominator))
        for g, relation in system.assumptions:
            linear = [name for name in sorted(g.symbols) if affine(g, {name})]
            if relation == "==" and linear and substitute(g, values):
                others = {name: value for name, value in values.items() if name != linear[-1]}
                values |= solve([substitute(g, others)], linear[-1:]) or {}
        self.values = {name: str(values[name]) for name in system.parameters}
        self.functions = {name: str(values[name]) for name in sorted(system.names.functions)} or None
        self.model = Instance(system, self.values, self.functions)
        self.point = point.copy()
        self.point[space.values] = [float(self.model.values[name]) or TINY for name in space.constants]

    def _solved(self, equations: Iterable[Poly], state: Mapping[str, float]) -> dict[str, Poly]:
        """Affine equations solved for the largest states, which rounding the others harms least."""
        return solve(equations, sorted(state, key=lambda name: -state[name])) or {}

    def state(self, point: np.ndarray, equations: Iterable[Poly], digits: int) -> Values:
        """A rational state near the point's, on the region's equalities and on `equations`."""
        state = self.space.named(point, self.space.states)
        known = self._solved([*self.model.levels, *equations], state)
        free = {name: rounded(x, digits) for name, x in state.items() if name not in known}
        return {name: str(free[name] if name in free else substitute(known[name], free)) for name in state}

    def equilibrium(self, point: np.ndarray, equations: Iterable[Poly] = ()) -> Equilibrium:
        """The equilibrium near the point's state, on `equations`: exact as far as it is linear or a short fraction."""
        state = self.space.named(point, self.space.states)
        zeros = {name: ZERO for name, x in state.items() if not x}
        rates = {name: substitute(p, zeros) for name, p in self.model.field.items() if name not in zeros}
        rest = {name: state[name] for name in rates}
        tight = [substitute(g, zeros) for g, _ in self.model.region if _is_tight(g, state)]
        tight += [substitute(g, zeros) for g in equations]

        if all(affine(p, rates) and not p.atoms() for p in rates.values()):
            known = self._solved([*tight, *rates.values()], rest)
            fixed = {name: rounded(x, 3) for name, x in rest.items() if name not in known}
        else:
            guesses = {name: Fraction(x).limit_denominator(10**4) for name, x in rest.items()}
            fixed = {name: number(fmpq(x.numerator, x.denominator)) for name, x in guesses.items()}
            close = all(abs(guesses[name] - x) < 1e-11 * x for name, x in rest.items())
            known = {}
            if not close or any(substitute(p, fixed) for p in (*tight, *rates.values())):
                known = self._solved(tight, rest)
                fixed = {
                    x: rounded(rest[x], 3) for x in rest if x not in known and vanishes(substitute(rates[x], known))
                }
        exact = zeros | fixed | {name: substitute(p, fixed) for name, p in known.items()}
        near = {name: repr(x) for name, x in state.items() if name not in exact}
        return Equilibrium({name: str(exact[name]) for name in state if name in exact}, near)

    @cached_property
    def inside(self) -> Values:
        """A positive state strictly inside the region, if one is found."""
        space = self.space
        starts = space.with_starts(self.point[:, None].repeat(8, axis=1))
        points, found = space.region.solve(starts, space.margins(len(space.system.region), 8) / 4)
        return self.state(points[:, found.argmax()], (), 4)

    def floats(self, numbers: Mapping[str, Any], label: Callable[[str], str] = str) -> dict[str, float]:
        """Every state as a float. A counter, which no claim is about, is given as 1."""
        space = self.space
        return {x: float(numbers[label(x)]) if x in space.field else 1.0 for x in space.system.states}

    def counterexample(self, kind: str) -> Json:
        """The part of a counterexample that is about the values."""
        space = self.space
        values = space.named(self.point, space.system.parameters)
        found: Json = {
            "kind": kind,
            "values": {name: x for name, x in values.items() if name not in space.structure.levels},
        }
        if space.structure.levels:
            found["levels"] = {str(form): values[name] for name, form in space.structure.levels.items()}
        if self.functions:
            found["functions"] = {
                name: member_text(space.system.data.functions[name], b)[1] for name, b in self.functions.items()
            }
        return found
