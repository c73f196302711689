"""The features of a model that are known to defeat the constructions. They explain a failure, and prove nothing."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import denominators
from lyapgraph.algebra.poly import ZERO, Monomial, Poly, symbol, term, total
from lyapgraph.algebra.reach import reached
from lyapgraph.structure.compartments import drivers, susceptibles
from lyapgraph.structure.structure import Structure

FeatureKind = Literal[
    "waning", "no immunity", "reinfection", "varying total", "logistic", "limited removal", "response"
]


@dataclass(frozen=True)
class Feature:
    """A `term` in the equation of a `state`."""

    kind: FeatureKind
    state: str
    term: Poly


def _move(terms: dict[str, dict[Monomial, Poly]], source: str, target: str) -> Poly:
    """The rate at which individuals go from one state to another, but for births that make up for deaths."""
    gain, own = (terms[x].get(((source, 1),), ZERO) for x in (target, source))
    # A rate that the target also has, for itself or from another source, is that of birth and death.
    others = [c.terms for m, c in terms[target].items() if len(m) == 1 and m[0][1] == 1 and m[0][0] != source]
    deaths = {rate for rates in others for rate in rates}
    lost = [set(rate) for rate, c in own if c < 0 and rate not in deaths]
    moved = (term(rate, c) for rate, c in gain if c > 0 and any(each <= set(rate) for each in lost))
    return total(moved) * symbol(source) if source != target else ZERO


def _features(structure: Structure) -> Iterator[Feature]:
    system = structure.system
    field, facts, infected = system.field, system.facts, set(system.infected)
    hosts = susceptibles(field, infected)
    terms = {x: p.collected(field) for x, p in field.items()}
    moves = {(y, x): rate for x in field for y in field if y in field[x].symbols and (rate := _move(terms, y, x))}
    onward = {y: [x for source, x in moves if source == y and x not in hosts] for y in field}
    recovered = set(reached(onward, infected)) - infected
    for (y, x), rate in moves.items():
        if x in hosts and y in recovered:
            yield Feature("waning", x, rate)
        elif x in hosts and y in infected and () in terms[x]:
            yield Feature("no immunity", x, rate)
    for x in field:
        for monomial, coefficient in terms[x].items():
            own, whole = drivers(monomial, field), coefficient.scaled(monomial)
            if x not in own:
                continue
            infectious = infected.intersection(own) - {x}
            if facts.positive(-coefficient):
                was_ill = x in infected or () not in terms[x] and any(y in infected for y, to in moves if to == x)
                if infectious and was_ill and any(terms[z].get(monomial) == -coefficient for z in infected):
                    yield Feature("reinfection", x, -whole)
                elif x in infected and whole.symbols & field.keys() == {x} and whole.atoms():
                    yield Feature("limited removal", x, -whole)
                elif x in hosts and dict(monomial).get(x) == 2 and () not in terms[x]:
                    yield Feature("logistic", x, -whole)
            elif infectious and x not in infected | hosts and facts.positive(coefficient):
                yield Feature("response", x, whole)
    closed = [set(each.members) for each in structure.totals]
    for x in system.infected:
        for atom in denominators(field[x]):
            slopes, constant = affine(atom.args[0], field) or ({}, ZERO)
            if len(slopes) > 1 and not constant and set(slopes) not in closed:
                yield Feature("varying total", x, atom.args[0])


def features_of(structure: Structure) -> list[Feature]:
    """The first of each kind."""
    found: dict[FeatureKind, Feature] = {}
    for feature in _features(structure):
        found.setdefault(feature.kind, feature)
    return list(found.values())
