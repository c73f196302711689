"""From a sign that could not be shown to the inequalities under which it holds."""

from collections.abc import Iterable
from contextlib import suppress

from lyapgraph.algebra.equations import MAX_TERMS, is_star, reduced
from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import every_atom, substitute
from lyapgraph.algebra.normal import cancel, factored, text
from lyapgraph.algebra.poly import Atom, Poly, starred, symbol, term
from lyapgraph.algebra.samples import points
from lyapgraph.certificate.steps import Coordinate
from lyapgraph.errors import TooLargeError
from lyapgraph.search.obstacles import Remedy

MAX_LENGTH = 240


def relation_text(p: Poly, strict: bool = True) -> str:
    """p > 0 or p >= 0, with no subtraction on either side."""
    above = p.gains()
    return f"{text(above - p)} {'<' if strict else '<='} {text(above)}"


def _needed(facts: Facts, p: Poly) -> list[Poly] | None:
    """Constants whose being positive would make p >= 0, or None if nothing plausible would."""
    if facts.nonnegative(p):
        return []
    if facts.nonnegative(-p) or len(p) > 200:
        return None
    ((monomial, value),) = factored(p)
    known, unknown = term((), value), []
    for atom, power in monomial:
        if facts.nonnegative(symbol(atom)) or facts.nonnegative(-symbol(atom)):
            known = known * term(((atom, power),))
        elif power % 2:
            unknown.append(atom.args[0] if isinstance(atom, Atom) and atom.kind == "sum" else symbol(atom))
    if not unknown:
        return None
    if not facts.nonnegative(known):
        unknown[0] = -unknown[0]
    found: list[Poly] = []
    for factor in unknown:
        if facts.moving.isdisjoint(factor.symbols):
            found.append(factor)
        elif (parts := _all_needed(facts, factor.collected(facts.moving).values())) is not None:
            found += parts
        else:
            return None
    return found


def _all_needed(facts: Facts, parts: Iterable[Poly]) -> list[Poly] | None:
    found = [_needed(facts, part) for part in parts]
    return None if None in found else [p for each in found for p in each or ()]


def has_star(p: Poly) -> bool:
    return any(map(is_star, p.symbols))


def solved(facts: Facts, p: Poly, limit: int = MAX_TERMS) -> Poly:
    """p with as few equilibrium values as the equations allow, unless that takes more terms than the limit."""
    with suppress(TooLargeError, ZeroDivisionError):
        return reduced(p, facts.equations.solution(stars=True), limit)
    return p


def _in_parameters(facts: Facts, p: Poly) -> Poly:
    """An equivalent condition without equilibrium values, where the equilibrium has a short closed form."""
    if has_star(p) and not has_star(closed := solved(facts, p)):
        with suppress(TooLargeError, ZeroDivisionError):
            if (found := _needed(facts, closed)) and len(found) == 1 and len(str(found[0])) < MAX_LENGTH:
                return found[0]
    return p


def conditions_for(remedy: Remedy, facts: Facts) -> list[Poly]:
    """Expressions in the parameters, or else in the equilibrium too, whose being positive would give the remedy."""
    original: dict[str, Poly] = {}
    if (proof := remedy.after) is not None:
        facts = proof.scope.facts
        for step in proof.steps:
            if isinstance(step, Coordinate):
                value = proof.scope.names.read(step.value).value
                original |= {step.name: value, starred(step.name): proof.scope.names.star(value)}
    found: list[Poly] = []
    for doubt in remedy.nonnegative:
        plain = cancel(substitute(doubt, original)) if not facts.moving.isdisjoint(doubt.symbols) else doubt
        parts = _needed(facts, plain)
        if parts is None:
            parts = _all_needed(facts, plain.grouped(lambda m: term(m).symbols & facts.focus).values())
        if not parts:
            return []
        found += [cancel(substitute(_in_parameters(facts, part), original)) for part in parts]
    found = list(dict.fromkeys(found))
    usable = all(len(str(p)) < MAX_LENGTH and min(p.terms.values()) < 0 < max(p.terms.values()) for p in found)
    return found if usable else []


def can_hold(facts: Facts) -> bool:
    """Whether a point is found that satisfies the facts on constants, so that a theorem under them is not empty."""
    positive = [fact.value for fact in facts.on_constants]
    equations = facts.equations.equations
    rational = all(atom.kind == "sum" for p in (*positive, *equations) for atom in every_atom(p))
    if not (rational and facts.equations.is_small):
        return not any(facts.positive(-p) for p in positive)
    return bool(points(facts.equations.solution(stars=False), equations, positive, tries=1500))
