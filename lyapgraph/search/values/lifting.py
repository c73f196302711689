"""A block of states, with its denominators and the gaps below its ceilings as further positive variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from flint import fmpq

from lyapgraph.algebra.functions import lie_derivative
from lyapgraph.algebra.normal import cancel, denominators
from lyapgraph.algebra.poly import Poly, Rational, number, over, symbol, term, total
from lyapgraph.kernel.values.descent import inflows_are_positive
from lyapgraph.kernel.values.setting import Point
from lyapgraph.kernel.values.variables import Variables
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.reductions.limits import scalar_limit
from lyapgraph.search.values.limits import find_ceilings
from lyapgraph.structure.compartments import populations


@dataclass(frozen=True)
class Lifted:
    """`moving` are the variables that are not constant in the limit, and the `relations` between them vanish there.

    The free `states` are to be settled. D may have the `logarithms` of some variables, and products of the
    `coordinates`.
    """

    variables: Variables
    sums: Mapping[str, Poly]
    states: Sequence[str]
    moving: Sequence[str]
    divisors: Sequence[str]
    logarithms: Sequence[str]
    coordinates: Mapping[str, Poly]
    rates: Mapping[str, Poly]
    relations: Sequence[Poly]
    shares: Mapping[str, str] = field(default_factory=dict)

    def expression(self, v: str) -> Poly:
        """What the search takes in a variable's place: its share of a total, and for that total its inverse."""
        if v not in self.shares:
            return symbol(v)
        return symbol(self.shares[v]) ** -1 * (symbol(v) if self.shares[v] != v else 1)


def in_shares(lifted: Lifted) -> Lifted | None:
    """With the members of each total that divides a rate as fractions of it. Standard incidence is then mass action."""
    meaning, coordinates = lifted.variables.meaning, dict(lifted.coordinates)
    shares: dict[str, str] = {}
    for n in lifted.divisors:
        members = [x for x in lifted.states if x in meaning[n].symbols]
        if meaning[n] == total(map(symbol, members)) and not any(x in shares for x in members):
            gaps = [v for v in lifted.moving if len(meaning[v] + meaning[n]) == 1]
            shares |= dict.fromkeys((*members, *gaps, n), n)
            others = {v: value for v, value in coordinates.items() if value.symbols.isdisjoint(members)}
            coordinates = others | {v: symbol(v) for v in (n, *members[1:])}
    if not shares:
        return None
    relations = [
        p * next((symbol(shares[v]) ** -1 for v in sorted(p.symbols) if v in shares), 1) for p in lifted.relations
    ]
    divisors = [n for n in lifted.divisors if n not in shares]
    return replace(lifted, shares=shares, coordinates=coordinates, relations=relations, divisors=divisors)


def _shortened(p: Poly, sums: Mapping[str, Poly]) -> Poly:
    """p with a sum's name for its terms, wherever that leaves fewer."""
    for name, value in sums.items():
        lead, size = max(value, key=lambda pair: len(pair[0]))
        for monomial, _ in p:
            factor = over(monomial, lead)
            if monomial in p.terms and all(k > 0 or v in sums for v, k in factor):
                other = p + (symbol(name) - value) * term(factor, p.terms[monomial] / size)
                p = other if len(other) < len(p) else p
    return p


def significant(x: float | Rational, digits: int) -> Rational:
    """x with so many significant digits."""
    return fmpq(*Fraction(f"{float(x):.{digits - 1}e}").as_integer_ratio())


def _gap(proof: PartialProof, point: Point, g: Poly) -> Poly:
    """g if it stays positive, and otherwise g and a little more."""
    if not proof.scope.facts.positive(g) and not point.value(g).is_zero():
        proof.attempt(scalar_limit(str(number(g.terms.get((), 0)) - g), "<", str(g.terms.get((), 0)), number(1)))
    if proof.scope.facts.positive(proof.scope.resolve(g)):
        return g
    size = max(abs(c) for c in g.terms.values()) if () not in g.terms else abs(g.terms[()])
    return g + number(significant(size / 10**6, 1))


def lift(proof: PartialProof, point: Point, block: Sequence[str]) -> Lifted:
    """The block has every free state on which its members depend. Steps for its ceilings are added to the proof."""
    scope = proof.scope
    tied = [x for x, p in scope.known.items() if x in scope.field and not p.symbols.isdisjoint(block)]
    states = [x for x in scope.field if x in block or x in tied]
    sums: dict[str, Poly] = {}

    def name(value: Poly, stem: str) -> str:
        own = proof.structure.sums.get(value.symbols) if value == total(map(symbol, value.symbols)) else None
        stems = (proof.fresh(f"{stem}_{k}" if k else stem) for k in range(len(sums) + 2))
        sums[found := next(v for v in (own, *stems) if v and v not in sums)] = value
        return found

    atoms: dict[str, Poly] = {}
    for atom in dict.fromkeys(atom for x in states for atom in denominators(scope.field[x])):
        value = atom.args[0]
        side = point.field.sign(point.value(value))
        atoms[atom] = symbol(name(value * side, "N" if () not in value.terms else "K")) * side
    divisors = list(sums)
    gaps = [name(_gap(proof, point, g), "W") for g in find_ceilings(proof, states)]
    faces = [g for g, _ in scope.system.region]

    def written(p: Poly) -> Poly:
        for atom, value in atoms.items():
            p = total(part * value**power for power, part in p.by_power(atom).items())
        return _shortened(p, {v: sums[v] for v in sums if v in divisors or sums[v] in faces})

    variables = Variables(proof.scope, point, {v: str(value) for v, value in sums.items()})
    moving = [v for v in (*states, *sums) if v not in variables.constant]
    rate_of = scope.system.field
    rates = {
        v: written(cancel(lie_derivative(variables.meaning[v], rate_of)))
        for v in moving
        if v not in gaps or sums[v] in faces
    }
    relations = [symbol(x) - scope.resolve(symbol(x)) for x in tied if x in moving]
    for place, v in enumerate(sums):
        if v in moving:
            relations.append(symbol(v) - _shortened(sums[v], dict(list(sums.items())[:place])))
    logarithms = [v for v, rate in rates.items() if v in variables.safe or inflows_are_positive(v, rate)]
    divisors = [v for v in divisors if v in moving]
    coordinates = {x: symbol(x) for x in block}
    # In a population's total the infections cancel, so it makes a shorter function than a member does.
    for group in populations({x: proof.structure.system.field[x] for x in states}):
        first = next((x for x in group if x in variables.safe), None)
        if first and len(group) > 1 and set(group) <= set(block):
            del coordinates[first]
            value = total(map(symbol, group))
            coordinates = {next((v for v in sums if sums[v] == value), None) or name(value, "N"): value} | coordinates
    return Lifted(variables, sums, block, moving, divisors, logarithms, coordinates, rates, relations)
