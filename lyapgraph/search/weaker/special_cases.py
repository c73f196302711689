"""The largest special cases that can be proved: the fewest parameters whose being 0 removes what is in the way.

All that looks like an obstacle is taken out first, since a proof that succeeds is cheap and one that fails is not.
Parameters are then put back one by one, for as long as the proof survives.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import sympy

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import cancel, denominators
from lyapgraph.algebra.poly import ZERO, Monomial, Poly, term, total
from lyapgraph.algebra.reach import reached, reversed_arcs
from lyapgraph.certificate.theorems import Theorem
from lyapgraph.errors import LyapgraphError
from lyapgraph.kernel.special import specialised
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.language.names import family
from lyapgraph.model.model import Model
from lyapgraph.search.causes import Cause
from lyapgraph.search.claims import Prover
from lyapgraph.search.meaning.emptiness import is_empty
from lyapgraph.search.obstacles import Obstacle, Stuck, obstacle_of
from lyapgraph.search.theorems import endemic, spillover
from lyapgraph.structure.compartments import drivers, populations, susceptibles
from lyapgraph.structure.structure import Structure, structure_of

Field = Mapping[str, Poly]
Zero = frozenset[str]
"""Parameters that are 0. The members of a family go together, under its name."""

MAX_STATES, MAX_CASES = 24, 3
_ATTEMPT, _PER_TERM, _LARGEST, _ATTEMPTS = 60_000, 8000, 550_000, 2
"""The work for one attempt, and how many times that for the whole search."""


@dataclass
class Case:
    """A special case with its own model, and the theorems that are proposed for it."""

    zero: list[str]
    prover: Prover
    theorems: list[Theorem] = field(default_factory=list)


def _gains(p: Poly, states: Field) -> list[Monomial]:
    """A coefficient such as (1 - q)*g has the sign of its shortest terms."""
    groups = p.collected(states).items()
    return [
        m
        for m, part in groups
        if any(v > 0 and not any(set(n) < set(own) and u < 0 for n, u in part) for own, v in part)
    ]


def _starved(rates: Field) -> set[str]:
    """The states that have no inflow, or none but from such states."""
    empty: set[str] = set()
    while (
        more := {x for x, p in rates.items() if all(empty.intersection(drivers(m, rates)) for m in _gains(p, rates))}
        - empty
    ):
        empty |= more
    return empty


def _births(rates: Field, group: list[str]) -> Poly:
    return total(rates[x] for x in group).collected(rates).get((), ZERO)


def _returns(rates: Field, infected: list[str]) -> Iterator[Poly]:
    """The terms by which infection acts back on the uninfected states that feed it, other than by infecting them."""
    hosts = susceptibles(rates, infected)
    sources = {x: [y for m in _gains(p, rates) for y in drivers(m, rates)] for x, p in rates.items()}
    sick = reached(reversed_arcs({x: [] if x in hosts else ys for x, ys in sources.items()}), infected)
    infections = {m for x in infected for m in _gains(rates[x], rates) if len(drivers(m, rates)) > 1}
    for host in hosts:
        for monomial, part in rates[host].collected(rates).items():
            if monomial not in infections and not sick.isdisjoint(drivers(monomial, rates)):
                yield from (term(m).scaled(monomial) for m in part.terms)


def _uneven_deaths(rates: Field) -> Iterator[Poly]:
    """The losses that keep a population in a denominator or a function from obeying an equation of its own."""
    for members in dict.fromkeys(atom.symbols.intersection(rates) for p in rates.values() for atom in p.atoms()):
        form = affine(total(rates[x] for x in members), rates) if len(members) > 1 else None
        slopes = [set(slope.terms) for slope in form[0].values()] if form else []
        yield from (term(m) for each in slopes for m in each - set.intersection(*slopes))


def _nonlinear(rates: Field, infected: list[str]) -> Iterator[Poly]:
    """Each denominator's terms in the states, and each nonlinear term other than the infection of the first host."""
    for atom in {atom for p in rates.values() for atom in denominators(p)}:
        yield from (term(m) for m in atom.args[0].terms if drivers(m, rates))
    hosts = susceptibles(rates, infected)
    born = {x for x in hosts if () in rates[x].collected(rates)} or hosts
    for x in rates:
        for monomial, part in rates[x].collected(rates).items():
            found = drivers(monomial, rates)
            if len(found) > 1 and born.isdisjoint(found) or len(found) == 1 and term(monomial).atoms():
                yield from (term(m).scaled(monomial) for m in part.terms)


class SpecialCases:
    """`tried` is the smallest model that was not proved, with the obstacle that it met."""

    def __init__(self, model: Model, structure: Structure) -> None:
        self.model, self.structure, self.system = model, structure, structure.system
        self.rates = {x: p for x, p in self.system.field.items() if x not in structure.omitted}
        self.work = min(_ATTEMPT + _PER_TERM * sum(map(len, self.rates.values())), _LARGEST)
        # A population size or a half-saturation constant is no rate, and cannot be 0.
        divisors = [atom.args[0] for p in self.rates.values() for atom in denominators(p)]
        constants = [p.collected(self.rates).get((), ZERO) for p in (*divisors, *(g for g, _ in self.system.region))]
        sizes = {name for p in constants if len(p) == 1 for name in p.symbols}
        self.names = list(dict.fromkeys(family(p) for p in self.system.parameters if p not in sizes))
        self._recruited = [group for group in populations(self.rates) if _births(self.rates, group)]
        self.too_large = len(self.rates) > MAX_STATES
        self.tried: tuple[list[str], Obstacle | None] | None = None
        self._failed: list[Zero] = [frozenset()]
        self._proved: dict[Zero, Case] = {}
        self._fields: dict[Zero, Field | None] = {}

    def _members(self, zero: Zero) -> list[str]:
        return [p for p in self.system.parameters if family(p) in zero]

    def _field(self, zero: Zero) -> Field | None:
        """The equations, unless they are no longer a model: with births, deaths and a cycle of transmission."""
        if zero not in self._fields:
            self._fields[zero] = None
            with suppress(Rejected), rejecting():
                values = dict.fromkeys(self._members(zero), ZERO)
                rates = {x: cancel(substitute(p, values)) for x, p in self.rates.items()}
                if self._is_model(rates) and (not zero or specialised(self.system, list(values))):
                    self._fields[zero] = rates
        return self._fields[zero]

    def _is_model(self, rates: Field) -> bool:
        infected = self.system.infected
        gains = {x: _gains(p, rates) for x, p in rates.items()}
        # A term in two infected states does not count, since it does not help the infection to invade.
        within = {x: [ys[0] for m in gains[x] if len(ys := drivers(m, infected)) == 1] for x in infected}
        starved = _starved(rates)
        transmits = any(
            x in reached(within, drivers(m, infected)) and starved.isdisjoint(drivers(m, rates))
            for x in infected
            if not affine(rates[x], rates)
            for m in gains[x]
            if len(drivers(m, infected)) == 1
        )
        decays = all(
            ((x, 1),) in rates[x].collected(rates) for x, p in self.rates.items() if ((x, 1),) in p.collected(rates)
        )
        dies, died = (min(total(each.values()).terms.values(), default=0) < 0 for each in (rates, self.rates))
        rerouted = _births(rates, list(rates)) == _births(self.rates, list(rates))
        born = rerouted or all(_births(rates, group) for group in self._recruited)
        return transmits and decays and born and (dies or not died)

    def _starves(self, zero: Zero) -> int:
        """How many states lose their inflow."""
        return len(_starved(self._field(zero) or {}))

    def _obstacles(self, zero: Zero, level: int) -> set[Poly]:
        rates, infected = self._field(zero) or {}, self.system.infected
        empty = dict.fromkeys(_starved(rates), ZERO)
        with suppress(ZeroDivisionError):  # a population that divides a rate may be empty as a whole
            rates = {x: substitute(p, empty) for x, p in rates.items() if x not in empty}
        infected = [x for x in infected if x in rates]
        found = {*_returns(rates, infected), *_uneven_deaths(rates)}
        return found | set(_nonlinear(rates, infected)) if level else found

    def _cleared(self, zero: Zero, level: int) -> Zero:
        """More zeros, each of which removes obstacles while it spares as much of the model as it can."""
        while obstacles := self._obstacles(zero, level):
            options = []
            for name in self.names:
                if (rates := self._field(more := zero | {name})) and len(self._obstacles(more, level)) < len(obstacles):
                    options.append((self._starves(more), -sum(map(len, rates.values())), name))
            if not options:
                break
            zero |= {min(options)[-1]}
        return zero

    def _bare(self, zero: Zero) -> Zero:
        """Every other rate too that can go without emptying a state or leaving it immortal."""
        losses = [term(m).symbols for m, value in total(self.rates.values()) if value < 0]
        for name in self.names:
            rates, deaths = self._field(more := zero | {name}), sum(name in map(family, each) for each in losses)
            if rates and deaths < 2 and self._starves(more) == self._starves(zero) and rates != self._field(zero):
                zero = more
        return zero

    def case(self, zero: list[str]) -> Case:
        """The special case as a model, in the region of the whole model."""
        data = specialised(self.system, zero).data
        values = dict.fromkeys(map(sympy.Symbol, zero), sympy.Integer(0))
        equations = {state: rate.xreplace(values) for state, rate in self.model.equations.items()}
        used = {p.name for rate in equations.values() for p in rate.free_symbols}
        model = Model(
            equations,
            data.infected,
            assume=data.assume,
            nonnegative=[name for name in data.nonnegative if name in used],
            region=data.region,
            functions=data.functions,
        )
        return Case(zero, Prover(model, structure_of(model)))

    def _prove(self, case: Case) -> None:
        known = case.prover.preliminaries()
        if known.structure.levels or known.structure.omitted != self.structure.omitted or is_empty(known, "endemic"):
            raise Stuck(Cause.NO_DISEASE_LEFT)
        if not known.sublinear and len(known.transmitting) > 1:
            if len(found := list(spillover.propose(known))) < len(known.transmitting):
                endemic.persistence(known)  # which says why not
            case.theorems = found
        elif not known.sublinear and known.transmitting and spillover.starved(known, known.transmitting[0]):
            case.theorems = [spillover.regime(known, known.transmitting[0])]
        else:
            case.theorems = [endemic.propose(known)]

    def _holds(self, zero: Zero, work: float) -> bool:
        """A case is taken to fail if one with more zeros did."""
        if zero in self._proved or any(zero <= other for other in self._failed) or not self._field(zero):
            return zero in self._proved
        obstacle = None
        try:
            with allowance(work), rejecting():
                self._prove(case := self.case(self._members(zero)))
                self._proved[zero] = case
                return True
        except LyapgraphError as error:
            obstacle = obstacle_of(error) if isinstance(error, Rejected) else None
        if not self._proved:
            self.tried = self._members(zero), obstacle
        self._failed.append(zero)
        return False

    def _shrink(self, zero: Zero) -> Zero:
        """Put back first what refills a state, and last what is known to be in the way."""
        suspects = self._cleared(frozenset(), 0)
        for name in sorted(zero, key=lambda name: (self._starves(zero - {name}), name in suspects, name)):
            if self._holds(zero - {name}, self.work / 2):
                zero -= {name}
        return zero

    def _starts(self) -> Iterator[Zero]:
        yield (plain := self._cleared(frozenset(), 0))
        yield (linear := self._cleared(plain, 1))
        starving = [linear | {name} for name in self.names if self._starves(linear | {name}) > self._starves(linear)]
        yield self._bare(linear)
        yield from sorted(starving, key=self._starves)[:MAX_CASES]

    def largest(self) -> list[Case]:
        """Cases of which none is part of another, and none that needlessly empties a state."""
        if self.too_large or not self._field(frozenset()):
            return []
        with allowance(_ATTEMPTS * self.work):
            # A parameter that may be 0 can change which states vanish, so that the case needs a theorem of its own.
            for name in list(dict.fromkeys(map(family, self.system.data.nonnegative)))[:MAX_CASES]:
                self._holds(frozenset([name]), self.work / 2)
            start = next((zero for zero in self._starts() if self._holds(zero, self.work)), frozenset())
            needed = self._shrink(start)
            for other in (start - {name} for name in sorted(needed) if len(start) <= 4):
                if not any(zero <= other for zero in self._proved) and self._holds(other, self.work / 2):
                    self._shrink(other)
        least = [zero for zero in self._proved if not any(other < zero for other in self._proved)]
        least.sort(key=lambda zero: (self._starves(zero), len(zero), sorted(zero)))
        return [self._proved[zero] for zero in least if self._starves(zero) == self._starves(least[0])][:MAX_CASES]
