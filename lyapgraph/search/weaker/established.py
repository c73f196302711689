"""What can be shown of a model short of global stability."""

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.functions import divide
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import symbol, term, total
from lyapgraph.certificate.established import Elimination, Established, Force
from lyapgraph.certificate.theorems import Persistence
from lyapgraph.kernel import threshold
from lyapgraph.kernel.established import Equilibria, above_threshold, changes_sign_once
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.search.bounds import find_bounds
from lyapgraph.search.preliminaries import Preliminaries
from lyapgraph.search.theorems.endemic import persistence
from lyapgraph.search.weights.stability import stable_weights
from lyapgraph.structure.compartments import drivers, susceptibles

MAX_STATES, MAX_TERMS, _WORK = 14, 400, 80_000


def _forces(known: Preliminaries) -> Iterator[Force | None]:
    """The force of infection on each susceptible state, and none. That comes first where no rate has a denominator."""
    field, system = known.plain.open.field, known.structure.system
    plain = not any(p.atoms() for p in field.values())
    yield from [None] if plain else []
    name = known.structure.fresh("lambda")
    for host in [x for x in field if x in susceptibles(field, system.infected)][:2]:
        losses = total(
            -part.scaled(monomial)
            for monomial, part in field[host].collected(field).items()
            if host in (found := drivers(monomial, field)) and not set(found).isdisjoint(system.infected)
        )
        value = divide(losses, symbol(host))
        linear = [p for p in system.parameters if p in value.symbols and affine(value, {p})]
        # The rate of transmission is the parameter that enters nothing else.
        others = [term(m) for p in field.values() for m in p.terms if len(drivers(m, field)) < 2]
        for parameter in sorted(linear, key=lambda p: sum(p in each.symbols for each in others))[:1]:
            yield Force(name, text(value), parameter)
    yield from [] if plain else [None]


def _pairs(system: Equilibria, kept: str) -> list[tuple[str, str]]:
    """The equations that are linear in an unknown, first those with few unknowns and no product of them."""
    unknowns, options = set(system.unknowns), []
    for place, (label, p) in enumerate(system.equations.items()):
        p = system.essential(p) if len(p) <= MAX_TERMS and p else p
        for name in sorted(p.symbols & unknowns - {kept}) if len(p) <= MAX_TERMS else ():
            if form := affine(p, {name}):
                tangled = len(form[0][name].symbols & unknowns - {kept})
                cost = tangled, len(p.symbols & unknowns - {kept}), name != label, len(p), place
                options.append((cost, label, name))
    return [(label, name) for _, label, name in sorted(options)]


def _threshold_weights(known: Preliminaries, core: list[str]) -> dict[str, str] | None:
    facts, matrix = known.checked.disease_free.facts, known.checked.jacobian
    for state in core:
        with suppress(Rejected):
            rest = [other for other in matrix if other != state]
            weights = stable_weights(facts, threshold.block(matrix, rest), "uniqueness") if rest else {}
            return {x: text(weight) for x, weight in weights.items()}
    return None


def _eliminate(known: Preliminaries, core: list[str], force: Force | None, has_threshold: bool) -> Elimination | None:
    system, solved = Equilibria(known.checked, force), []
    sources = [x for m in known.plain.open.field[core[0]].terms for x in drivers(m, core) if x != core[0]]
    kept = force.name if force else (sources or core)[0]
    while len(system.unknowns) > 1:
        for pair in _pairs(system, kept)[:4]:
            with suppress(Rejected):
                (trial := copy(system)).solve(*pair)
                system = trial
                solved.append(pair)
                break
        else:
            return None
    for last in (label for label, p in system.equations.items() if p):
        with suppress(Rejected):
            coefficients = list(system.coefficients(last).values())
            if changes_sign_once(system.facts, coefficients):
                return Elimination(solved, last, force)
            if has_threshold and (stable := _threshold_weights(known, core)) is not None:
                facts = system.facts.given(above_threshold(known.checked, stable), ">")
                if changes_sign_once(facts, coefficients):
                    return Elimination(solved, last, force, stable)
    return None


def proposals(known: Preliminaries) -> Iterator[Established]:
    """Stronger and stronger statements."""
    persists = None
    with suppress(Rejected), rejecting():
        argument = persistence(known)
        persists = Established(known.setting, argument)
    with suppress(Rejected), rejecting():
        yield Established(replace(known.bare, bounds=find_bounds(known.plain.closed)))
    if persists is None:
        return
    yield persists
    for force in _forces(known) if len(known.plain.open.field) <= MAX_STATES else ():
        found = None
        with suppress(Rejected), allowance(_WORK), rejecting():
            found = _eliminate(known, list(argument.core), force, isinstance(argument, Persistence))
        if found:
            yield replace(persists, uniqueness=found)
            return
