"""From a solution of the programme to a short function with round coefficients.

The barrier's Hessian says how far the coefficients may move together while the pieces make up for it. So it says which
term is cheapest to drop, and how many digits each coefficient needs.
"""

from collections.abc import Iterator
from math import floor, log10, prod

import numpy as np
from flint import fmpq

from lyapgraph.algebra.poly import Rational
from lyapgraph.search.values.cone import Array, Projector, Solution, independent
from lyapgraph.search.values.programme import Programme
from lyapgraph.search.values.scaling import Scaling
from lyapgraph.search.values.terms import Term

_MEANS, _PRUNINGS = 3, 9
_NEAR = 1e-7
"""How far the path is followed from one solution in search of a shorter one."""
_ROOM = (300.0, 10.0, 0.3)
"""What rounding may cost, as a squared distance in the barrier's norm. Below 1 it is sure to leave a solution."""


def _columns(programme: Programme, terms: list[Term]) -> Array:
    return programme.dense([programme.derivatives[term] for term in terms])


def _free(programme: Programme, terms: list[Term]) -> Array:
    return np.c_[_columns(programme, terms), programme.multipliers]


def find(programme: Programme) -> Solution | None:
    """A solution in which D may have every term."""
    free = _free(programme, list(programme.derivatives))
    for _ in range(_MEANS if programme.shape.products else 1):
        found = programme.cone.inside(programme.cone.centre(), free, programme.is_strict)
        if isinstance(found, Solution):
            return found
        if not programme.add_means(found):
            break
    return None


def _spread(programme: Programme, terms: list[Term], solution: Solution) -> tuple[Array, Array]:
    """The coefficients of the terms, and the inverse of the barrier's Hessian in them."""
    cone, x = solution
    solve = Projector(programme.multipliers).solver(cone.normal(x, x))
    columns = _columns(programme, terms)
    solved = solve(columns)
    precision = columns.T @ solved
    scale = 1 / np.sqrt(abs(precision.diagonal()) + 1e-300)
    spread = np.linalg.inv(precision * np.outer(scale, scale) + 1e-14 * np.eye(len(terms))) * np.outer(scale, scale)
    return -spread @ (solved.T @ cone.image(x)), spread


def _given(values: Array, spread: Array, place: int, value: float) -> tuple[Array, Array]:
    """The best coefficients and their spread, once one of them is fixed."""
    gain = spread[:, place] / spread[place, place]
    return values + gain * (value - values[place]), spread - np.outer(gain, spread[place])


def _is_kept(programme: Programme, term: Term) -> bool:
    """Whether it is the Volterra or linear term of a state."""
    return len(term.factors) == 1 and term.factors[0] not in programme.lifted.sums


def _dispensable(programme: Programme, terms: list[Term], solution: Solution) -> Iterator[tuple[Term, float]]:
    """The terms that D might do without, the cheapest first, each with the cost of dropping those so far."""
    values, spread = _spread(programme, terms, solution)
    left = [place for place, term in enumerate(terms) if not _is_kept(programme, term)]
    cost = 0.0
    while left:
        left.remove(place := min(left, key=lambda k: values[k] ** 2 / abs(spread[k, k])))  # noqa: B023
        cost += values[place] ** 2 / abs(spread[place, place])
        values, spread = _given(values, spread, place, 0)
        yield terms[place], cost


def shortened(programme: Programme, solution: Solution) -> Iterator[tuple[list[Term], Solution]]:
    """Ever fewer terms, each time with a solution."""
    terms = list(programme.derivatives)
    # A term may be a combination of others, under the relations.
    outside = Projector(programme.multipliers).solver(np.eye(len(programme.multipliers)))
    terms = [terms[k] for k in independent(outside(_columns(programme, terms)))]
    yield terms, solution
    room = _ROOM[0] / 3
    for _ in range(_PRUNINGS):
        costs = {term: cost for term, cost in _dispensable(programme, terms, solution) if cost < room}
        if not (dropped := list(costs)):
            return
        fewer = [term for term in terms if term not in dropped]
        found = solution.cone.inside(solution.x, _free(programme, fewer), programme.is_strict, _NEAR)
        if isinstance(found, Solution):
            yield (terms := fewer), (solution := found)
            room *= 2
        else:
            room = max(costs.values()) / 4


def _size(scaling: Scaling, term: Term) -> float:
    """The term in the states, divided by the term in u."""
    return prod(map(scaling.size, term.factors)) / (scaling.unit[term.over] if term.over else 1)


def _round(values: Array, spread: Array, room: float) -> list[Rational]:
    """Each value in turn with the fewest digits that the room allows, the least determined first."""
    found: dict[int, Rational] = {}
    while left := [k for k in range(len(values)) if k not in found]:
        place = min(left, key=lambda k: values[k] ** 2 / abs(spread[k, k]))  # noqa: B023
        value, allowed = values[place], np.sqrt(abs(spread[place, place]) * room / len(values))
        top = floor(log10(abs(value) + 1e-300))
        for unit in (fmpq(10) ** (top - k) for k in range(12)):
            found[place] = round(value / float(unit)) * unit
            if abs(float(found[place]) - value) <= allowed:
                break
        values, spread = _given(values, spread, place, float(found[place]))
    return [found[k] for k in range(len(values))]


def rounded(
    programme: Programme, terms: list[Term], solution: Solution
) -> tuple[dict[Term, Rational], Solution] | None:
    """Coefficients of the terms in the states, with as few digits as can be, and a solution for a multiple of D."""
    values, spread = _spread(programme, terms, solution)
    sizes = np.array([_size(programme.scaling, term) for term in terms])
    sizes *= max((abs(values[k]) / sizes[k] for k, term in enumerate(terms) if _is_kept(programme, term)), default=1)
    for room in _ROOM:
        coefficients = _round(values / sizes, spread / np.outer(sizes, sizes), room)
        column = _columns(programme, terms) @ (np.array(list(map(float, coefficients))) * sizes)
        found = solution.cone.inside(solution.x, np.c_[column, programme.multipliers], programme.is_strict)
        if isinstance(found, Solution):
            return {term: c for term, c in zip(terms, coefficients, strict=True) if c}, found
    return None
