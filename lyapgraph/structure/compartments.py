"""The roles of the states, read from the terms of the equations."""

from collections.abc import Collection, Iterable, Mapping

from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.normal import vanishes
from lyapgraph.algebra.poly import ZERO, Monomial, Poly, kind_of, symbol
from lyapgraph.algebra.reach import components

Field = Mapping[str, Poly]


def drivers(monomial: Monomial, states: Collection[str]) -> list[str]:
    """The states on which a term depends, other than through a denominator."""
    above = [symbol(atom) for atom, power in monomial if power > 0 or kind_of(atom) == "exp"]
    return sorted({name for part in above for name in part.symbols if name in states})


def susceptibles(field: Field, infected: Collection[str]) -> set[str]:
    """The uninfected states that drive a gain of an infected one."""
    gains = [monomial for state in infected if state in field for monomial, value in field[state] if value > 0]
    return {state for monomial in gains for state in drivers(monomial, field)}.difference(infected)


def counters(field: Field) -> list[str]:
    """The states that only accumulate: no equation depends on them, not even their own."""
    used = frozenset().union(*(p.symbols for p in field.values()))
    return [state for state in field if state not in used]


def transfers(field: Field) -> dict[Monomial, tuple[list[str], list[str]]]:
    """For each term that some states lose and others gain: those that lose it, and those that gain it."""
    sides: dict[Monomial, tuple[list[str], list[str]]] = {}
    for state, p in field.items():
        for monomial, value in p:
            sides.setdefault(monomial, ([], []))[value > 0].append(state)
    return {m: pair for m, pair in sides.items() if pair[0] and pair[1] and drivers(m, field)}


def populations(field: Field) -> list[list[str]]:
    """The groups of states between which individuals move."""
    links: dict[str, list[str]] = {state: [] for state in field}
    for losers, gainers in transfers(field).values():
        for state in (*losers, *gainers):
            links[state].append(losers[0])
            links[losers[0]].append(state)
    return components(links)


def _has_inflow(p: Poly, empty: Collection[str]) -> bool:
    rest = Poly({m: v for m, v in p.terms.items() if not any(k > 0 and a in empty for a, k in m)})
    try:
        return not vanishes(substitute(rest, {name: ZERO for name in rest.symbols if name in empty}))
    except ZeroDivisionError:
        return True


def stays_empty(field: Field, candidates: Collection[str]) -> list[str]:
    """The largest set of candidates that stay zero if they all start so."""
    empty = set(candidates)
    while fed := [state for state in field if state in empty and _has_inflow(field[state], empty)]:
        empty.difference_update(fed)
    return [state for state in field if state in empty]


def invariant_faces(field: Field, tops: Iterable[Collection[str]], most: int) -> list[tuple[str, ...]]:
    """Sets of states that stay zero together: the largest in each of the `tops`, then smaller ones up to `most`."""
    found = list(dict.fromkeys(tuple(stays_empty(field, top)) for top in tops))
    for face in found:
        for state in face:
            if len(found) < most and (smaller := tuple(stays_empty(field, set(face) - {state}))) not in found:
                found.append(smaller)
    return found
