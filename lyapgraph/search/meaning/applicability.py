"""Whether a theorem's hypotheses hold at given values. Floats only propose equilibria, which are then enclosed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from flint import ctx, fmpq

from lyapgraph.algebra.linear import Matrix, jacobian, solve
from lyapgraph.algebra.poly import ZERO, Poly, starred, symbol
from lyapgraph.certificate.faces import Uninvaded
from lyapgraph.certificate.theorems import Sublinear, Theorem, Threshold
from lyapgraph.certificate.witnesses import Equilibrium
from lyapgraph.errors import LyapgraphError
from lyapgraph.kernel import threshold
from lyapgraph.kernel.checker import Checker
from lyapgraph.kernel.matrices import links_all
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.kernel.witness.balls import FAILURES, PRECISION
from lyapgraph.kernel.witness.instance import SIGNS, Instance, Point
from lyapgraph.kernel.witness.spectrum import growth
from lyapgraph.model.model import Model
from lyapgraph.structure.levels import levels_of
from lyapgraph.structure.structure import Structure

Truth = bool | None
"""None is "not decided"."""
_GROWTH = {"<": (-1,), "<=": (-1, 0), ">": (1,)}


def _all_hold(truths: Iterable[Truth]) -> Truth:
    found: Truth = True
    for truth in truths:
        if truth is False:
            return False
        found = found and truth
    return found


def _holds(point: Point, p: Poly, relation: str) -> Truth:
    try:
        sign = point.sign(p)
    except FAILURES:
        return None
    return None if sign is None else sign in SIGNS[relation]


def _growth(matrix: Matrix, point: Point) -> int | None:
    return growth({i: {j: point.value(entry) for j, entry in row.items()} for i, row in matrix.items()})


class Applicability:
    """A model at rational `values` of its parameters, and of the levels of its conserved totals if those are known."""

    def __init__(self, structure: Structure, values: Mapping[str, Fraction]) -> None:
        self.structure, self.system = structure, structure.system
        self.values = {name: fmpq(x.numerator, x.denominator) for name, x in values.items()}
        self.given = all(name in values or name in structure.levels for name in self.system.parameters)
        self._equilibria: dict[frozenset[str], list[Point]] = {}

    @classmethod
    def of(cls, model: Model, structure: Structure) -> Applicability:
        start = model.initial
        fixed = levels_of(structure, start) if structure.levels and start else {}
        levels = {
            name: sum((Fraction(str(start.get(x, 0))) for x in form.symbols), Fraction())
            for name, form in structure.levels.items()
            if form.symbols <= start.keys() or (name in fixed and not form.symbols.isdisjoint(start))
        }
        return cls(structure, {**model.exact_values, **levels})

    @cached_property
    def instance(self) -> Instance:
        return Instance(self.system, {name: str(value) for name, value in self.values.items()}, None)

    @cached_property
    def _proposed(self) -> list[dict[str, float]]:
        from lyapgraph.numerics.equilibria import Dynamics

        found = Dynamics(self.structure, {name: float(value) for name, value in self.values.items()}).equilibria
        return [each.state for each in found if each.isolated]

    def equilibria(self, zero: Iterable[str]) -> list[Point]:
        """Enclosures of those that are found with exactly these zeros, in the region. There may be more."""
        if (zeros := frozenset(zero)) not in self._equilibria:
            self._equilibria[zeros] = []
            with suppress(*FAILURES), ctx.workprec(PRECISION):
                for state in self._proposed:
                    if zeros == {x for x, value in state.items() if not value}:
                        self._equilibria[zeros].append(self._enclose(state, zeros))
        return self._equilibria[zeros]

    def _enclose(self, state: Mapping[str, float], zeros: frozenset[str]) -> Point:
        largest_first = sorted(state, key=lambda x: -state[x])
        exact = solve([*map(symbol, sorted(zeros)), *self.instance.levels], largest_first) or {}
        near = {x: repr(value) for x, value in state.items() if x not in exact}
        point = self.instance.equilibrium(Equilibrium({x: str(p) for x, p in exact.items()}, near), "closure")
        if not all(point.numbers[x] > 0 for x in state if x not in zeros):
            raise LyapgraphError("a state of an equilibrium is not shown to be positive")
        return point

    def at_rest(self, zero: Iterable[str]) -> Point:
        """The values, with star(x) an equilibrium that has these zeros if just one is found."""
        found = self.equilibria(zero)
        at_rest = {starred(x): found[0].numbers[x] for x in self.instance.states} if len(found) == 1 else {}
        return Point(self.values | at_rest, {})

    def _threshold(self, setting: CheckedSetting, hypothesis: Threshold) -> Truth:
        matrix = threshold.block(setting.jacobian, hypothesis.block or self.system.infected)
        point, given = Point(self.values, {}), setting.data.disease_free or {}
        if any(x not in given for x in setting.open.field):
            point = self.at_rest(given)
        sign = _growth(matrix, point)
        return None if sign is None else sign in _GROWTH[hypothesis.relation]

    def disease_free(self) -> Point:
        """The values, with those of the disease-free equilibrium that have no closed form."""
        rest = self.structure.disease_free
        zeros = [x for x, p in rest.values.items() if not p and x not in self.structure.omitted]
        return self.at_rest(zeros) if rest.implicit else Point(self.values, {})

    def empty_without_infection(self) -> list[str]:
        """The zeros of the disease-free equilibrium. There are more where a `nonnegative` rate is 0."""
        point, rest = Point(self.values, {}), self.structure.disease_free.values
        kept = [x for x in self.system.states if x in rest and x not in self.structure.omitted]
        return [x for x in kept if not rest[x] or _holds(point, rest[x], "==")]

    def invades(self, matrix: Matrix | None = None) -> int | None:
        """The sign of R0 - 1. `matrix` is the infected block of the Jacobian, if that is at hand."""
        with suppress(*FAILURES), ctx.workprec(PRECISION):
            matrix = matrix or jacobian(self.system.field, self.system.infected, self.structure.disease_free.values)
            return _growth(matrix, self.disease_free())
        return None

    def allowed(self) -> Truth:
        point, weak = Point(self.values, {}), self.system.data.nonnegative
        signs = all(value >= 0 if name in weak else value > 0 for name, value in self.values.items())
        signs = signs and all(links_all(matrix, self.values) for matrix in self.system.data.irreducible)
        return signs and _all_hold(_holds(point, p, relation) for p, relation in self.system.assumptions)

    def _conditions(self, conditions: Sequence[str], zero: Sequence[str]) -> Iterator[Truth]:
        for reading, relation in map(self.system.names.read_relation, conditions):
            plain = reading.value.symbols <= set(self.system.parameters)
            yield _holds(Point(self.values, {}) if plain else self.at_rest(zero), reading.value, relation)

    def estimate(self, p: Poly, zero: Iterable[str]) -> float | None:
        """The value of p, in which star(x) is the one equilibrium that is found with these zeros."""
        with suppress(*FAILURES), ctx.workprec(PRECISION):
            found = self.given and len(self.equilibria(zero)) == 1
            return float(self.at_rest(zero).value(p)) if found else None
        return None

    def _invasions(self, invaders: Sequence[str], zero: Sequence[str]) -> list[int | None]:
        """How the invaders grow at each equilibrium that is found with these zeros."""
        matrix = jacobian(self.system.field, invaders, dict.fromkeys(zero, ZERO))
        return [_growth(matrix, point) for point in self.equilibria(zero)]

    def _uninvaded(self, argument: Uninvaded) -> Truth:
        """One that can be invaded rules out all others with its zeros, since they would attract it."""
        if signs := self._invasions(argument.zero, argument.zero):
            return True if -1 in signs else None if None in signs else False
        for numbers in argument.existence.invasions if argument.existence else ():
            if {-1, 0} & {*self._invasions([x for number in numbers for x in number.block], numbers[0].at)}:
                return False
        return None

    def _hypotheses(self, theorem: Theorem, checker: Checker) -> Iterator[Truth]:
        yield self.allowed()
        yield from self._conditions([c for c in theorem.conditions if "star(" not in c], theorem.zero)
        if isinstance(theorem.argument, Uninvaded):
            yield self._uninvaded(theorem.argument)
        for hypothesis in () if isinstance(theorem.argument, Sublinear) else theorem.thresholds:
            try:
                yield self._threshold(checker.setting(theorem.setting), hypothesis)
            except FAILURES:
                yield None
        yield from self._conditions([c for c in theorem.conditions if "star(" in c], theorem.zero)

    def applies(self, theorem: Theorem, checker: Checker) -> Truth:
        """True if every hypothesis is verified, and False if one fails."""
        if not self.given:
            return None
        with suppress(*FAILURES), ctx.workprec(PRECISION):
            return _all_hold(self._hypotheses(theorem, checker))
        return None
