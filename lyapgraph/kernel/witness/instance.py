"""A model at the witness's parameter values, with its states and its verified equilibria."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property

from flint import arb, arb_mat, fmpq, fmpq_mat

from lyapgraph.algebra.functions import DUMMY, gradient, lie_derivative, substitute
from lyapgraph.algebra.linear import affine, solve
from lyapgraph.algebra.normal import text, vanishes
from lyapgraph.algebra.poly import Poly, number, symbol, total
from lyapgraph.certificate.witnesses import Equilibrium, Values
from lyapgraph.kernel.matrices import links_all
from lyapgraph.kernel.system import Rejected, System, require
from lyapgraph.kernel.witness.balls import Number, Valuation, sign
from lyapgraph.kernel.witness.spectrum import growth

RADIUS = fmpq(1, 10**9)
SIGNS = {">": (1,), ">=": (0, 1), "==": (0,), "nonzero": (-1, 1), "positive": (1,), "nonnegative": (0, 1)}


class Point:
    """Symbols given exactly, as the expressions `known` in others that have `numbers`."""

    def __init__(self, numbers: Mapping[str, Number], known: Mapping[str, Poly]) -> None:
        self.known, self._free = known, Valuation(numbers)
        self.numbers = {**numbers, **{name: self._free(p) for name, p in known.items()}}
        self.value = Valuation(self.numbers)

    def sign(self, p: Poly) -> int | None:
        """Balls cannot show that something is zero, so that is left to the expressions."""
        found = sign(self.value(p))
        if found is not None:
            return found
        exact = {name: number(x) for name, x in self.numbers.items() if name in p.symbols and isinstance(x, fmpq)}
        rest = substitute(p, {**self.known, **exact})
        return 0 if vanishes(rest) else sign(self._free(rest))

    def check(self, relations: Iterable[tuple[Poly, str]], why: str) -> None:
        for p, relation in relations:
            if self.sign(p) not in SIGNS[relation]:
                raise Rejected("witness", f"{why}: {text(p)} is not {relation}{'' if relation.isalpha() else ' 0'}")

    def check_defined(self, needs: Iterable[tuple[str, Poly]]) -> None:
        self.check([(p, kind) for kind, p in needs if DUMMY not in p.symbols], "an expression may be undefined")

    def jacobian(self, field: Mapping[str, Poly], names: Iterable[str]) -> dict[str, dict[str, Number]]:
        block = dict.fromkeys(names)
        return {i: {j: self.value(slope) for j, slope in gradient(field[i], block).items()} for i in block}


class Instance:
    """The model at allowed values. `states` leaves out the counters, on which nothing depends."""

    def __init__(self, system: System, values: Values, functions: Values | None) -> None:
        self.system, functions = system, functions or {}
        require(set(values) == set(system.parameters), "witness", "the values are not those of the parameters")
        require(set(functions) == set(system.names.functions), "witness", "the functions are not those of the model")
        self.values = {name: self.rational(source) for name, source in {**values, **functions}.items()}
        for name, value in self.values.items():
            may_vanish = name in functions or name in system.data.nonnegative
            require(value >= 0 if may_vanish else value > 0, "witness", f"{name} = {value} is not allowed")
        at_values = Point(self.values, {})
        at_values.check_defined(need for need in system.needs if need[1].symbols <= self.values.keys())
        at_values.check(system.assumptions, "the values break an assumption")
        for matrix in system.data.irreducible:
            require(links_all(matrix, self.values), "witness", f"{matrix} is not irreducible at these values")

        self._numbers = {name: number(self.values[name]) for name in system.parameters}
        used = frozenset(system.infected).union(
            *(p.symbols for p in system.field.values()), *(g.symbols for g, _ in system.region)
        )
        self.states = [state for state in system.states if state in used]
        self.field = {state: self.fix(system.field[state]) for state in self.states}
        # Strict relations stay strict here: a counterexample must lie in the region as it was written.
        self.region = [(self.fix(g.value), op) for g, op in map(system.names.read_relation, system.data.region)]
        self.levels = [g for g, relation in self.region if relation == "=="]
        require(all(affine(g, self.field) for g, _ in self.region), "region", "a boundary of the region is not affine")
        # A fractional power of zero is defined. A logarithm of zero is rejected where it is evaluated.
        self.needs = [
            ("nonnegative" if kind == "positive" else kind, self.fix(p))
            for kind, p in system.needs
            if p.symbols <= used.union(self.values)
        ]

    def rational(self, source: str) -> Number:
        value = self.system.names.read(source).value.number()
        require(value is not None, "witness", f"{source} is not a rational number")
        return value

    def fix(self, p: Poly) -> Poly:
        """p at the values."""
        return substitute(p, self._numbers)

    def expressions(self, sources: Values) -> dict[str, Poly]:
        return {name: self.fix(self.system.names.read(source).value) for name, source in sources.items()}

    def check_state(self, point: Point, within: str = "region") -> None:
        """The equations are defined at the point, which is in the "region", its "closure", or just on its "level"."""
        for state in self.states:
            require(point.numbers[state] >= 0, "witness", f"{state} may be negative")
        closed = [(g, op if op == "==" else ">=") for g, op in self.region]
        relations = {"region": self.region, "closure": closed, "level": [(g, op) for g, op in closed if op == "=="]}
        point.check(relations[within], "a state is off the region")
        point.check_defined(self.needs)
        for p in self.field.values():
            point.value(p)

    def state(self, sources: Values) -> Point:
        """A state with rational coordinates, in the closure of the region."""
        require(set(sources) == set(self.states), "witness", "a state has other coordinates than the model")
        point = Point(self.values | {name: self.rational(source) for name, source in sources.items()}, {})
        self.check_state(point, "closure")
        return point

    def is_positive(self, point: Point) -> bool:
        return all(point.numbers[state] > 0 for state in self.states)

    def restricted(self, known: Mapping[str, Poly]) -> dict[str, Poly]:
        """The field of the other states, on the set where some are given by them. That set must be invariant."""
        field = {state: substitute(p, known) for state, p in self.field.items()}
        free = {state: p for state, p in field.items() if state not in known}
        for state, p in known.items():
            require(p.symbols <= free.keys(), "witness", f"{state} is not given by the other states")
            drift = field[state] - lie_derivative(p, free)
            require(vanishes(drift), "witness", f"{state} does not stay at {text(p)}")
        return free

    @cached_property
    def on_level(self) -> dict[str, Poly]:
        """The field on the set where the region's equalities hold."""
        known = solve(self.levels, self.states)
        if known is None:
            raise Rejected("region", "the region is empty")
        return self.restricted(known)

    @cached_property
    def conserved(self) -> list[Poly]:
        """A basis of the linear forms whose rates cancel term by term, other than those that the region fixes."""
        states, rates = list(self.on_level), self.on_level.values()
        monomials = sorted({(), *(monomial for p in rates for monomial in p.terms)})
        matrix = fmpq_mat([[p.terms.get(monomial, 0) for p in rates] for monomial in monomials]).numer_denom()[0]
        basis, count = matrix.nullspace()
        return [total(symbol(x) * number(basis[i, k]) for i, x in enumerate(states)) for k in range(count)]

    def equilibrium(self, data: Equilibrium, within: str = "region") -> Point:
        """The equilibrium, whose states `near` must be within RADIUS of the given numbers."""
        require(sorted([*data.exact, *data.near]) == sorted(self.states), "witness", "a state is not given once")
        known = self.expressions(data.exact)
        field = self.restricted(known)
        box = {state: self.rational(data.near[state]) * arb(1, RADIUS) for state in field}
        for step in range(3 if box else 0):
            smaller = self._newton(field, box)
            inside = step > 0 or all(box[state].contains_interior(smaller[state]) for state in box)
            require(inside, "witness", "interval Newton finds no equilibrium at the given state")
            box = smaller
        point = Point(self.values | box, known)
        self.check_state(point, within)
        return point

    def _newton(self, field: Mapping[str, Poly], box: Mapping[str, Number]) -> dict[str, Number]:
        """A box that holds every zero in `box`. If it lies inside `box`, there is exactly one."""
        centre = Valuation(self.values | {state: ball.mid() for state, ball in box.items()})
        whole = Point({**self.values, **box}, {})
        for p in field.values():
            whole.value(p)
        slopes = whole.jacobian(field, box)
        matrix = arb_mat([[slopes[i].get(j, 0) for j in box] for i in box])
        try:
            step = matrix.solve(arb_mat([[centre(field[state])] for state in box]))
        except ZeroDivisionError:
            raise Rejected("witness", "the Jacobian may be singular at an equilibrium") from None
        return {state: box[state].mid() - step[place, 0] for place, state in enumerate(box)}

    def disease_free(self, data: Equilibrium, side: int, within: str = "closure") -> Point:
        """A disease-free equilibrium at which the infected block is stable (side -1) or unstable (side 1)."""
        point, infected = self.equilibrium(data, within), self.system.infected
        require(infected and all(point.numbers[x] == 0 for x in infected), "witness", "an infected state is not zero")
        # The threshold is not taken where hosts are absent but can grow, as at the origin for logistic hosts.
        absent = [state for state in self.states if state not in infected and not point.numbers[state] > 0]
        why = "an uninfected population can grow from the given disease-free equilibrium"
        require(growth(point.jacobian(self.field, absent)) in (-1, 0), "threshold", why)
        why = f"the values are not shown to have R0 {'>' if side > 0 else '<'} 1"
        require(growth(point.jacobian(self.field, infected)) == side, "threshold", why)
        return point
