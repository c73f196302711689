"""Which delayed terms stop a lift."""

from collections.abc import Callable
from copy import copy
from typing import NamedTuple

from lyapgraph.algebra.poly import Monomial, Poly, term, total
from lyapgraph.kernel.delays.system import DelaySystem

_MOST_TRIALS = 6


class DelayedTerm(NamedTuple):
    """A term with a past value, as it stands in the first of the `states` whose rates have it."""

    value: Poly
    states: list[str]


def _delayed_terms(system: DelaySystem, states: list[str]) -> dict[Monomial, DelayedTerm]:
    found: dict[Monomial, DelayedTerm] = {}
    for state in states:
        for monomial, coefficient in system.lagged.field[state].collected(system.lagged.facts.moving).items():
            if not term(monomial).symbols.isdisjoint(system.present):
                sign = -1 if max(coefficient.terms.values()) < 0 else 1
                found.setdefault(monomial, DelayedTerm(coefficient.scaled(monomial, sign), [])).states.append(state)
    return found


def _only(system: DelaySystem, kept: Monomial) -> DelaySystem:
    """The system with the delays taken out of all other terms. It serves to ask questions, never to prove."""
    other = copy(system)
    other.lagged = copy(system.lagged)
    other.lagged.field = {
        state: total(
            c.scaled(m) if m == kept else system.now(c.scaled(m))
            for m, c in rate.collected(system.lagged.facts.moving).items()
        )
        for state, rate in system.lagged.field.items()
    }
    return other


def culprits(system: DelaySystem, states: list[str], lifts: Callable[[DelaySystem], bool]) -> list[DelayedTerm]:
    """The terms each of which stops the lift by itself, or else all of them."""
    terms = _delayed_terms(system, states)
    tried = terms if 1 < len(terms) <= _MOST_TRIALS else {}
    return [each for monomial, each in tried.items() if not lifts(_only(system, monomial))] or list(terms.values())
