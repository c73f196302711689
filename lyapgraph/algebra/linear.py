"""Sparse linear algebra over the rational functions."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence

from lyapgraph.algebra.functions import gradient, inverse, substitute
from lyapgraph.algebra.normal import cancel, denominators, factored, vanishes
from lyapgraph.algebra.poly import ONE, ZERO, Poly, total
from lyapgraph.errors import TooLargeError

Matrix = dict[str, dict[str, Poly]]
MAX_TERMS = 300


def simplified(p: Poly) -> Poly:
    """p in lowest terms where that is affordable, and ZERO if it vanishes."""
    p = cancel(p)
    if len(p) > MAX_TERMS:
        raise TooLargeError("a linear system has no short solution")
    if vanishes(p):
        return ZERO
    return factored(p) if len(denominators(p)) <= 6 else p


def affine(p: Poly, names: Container[str]) -> tuple[dict[str, Poly], Poly] | None:
    """(coefficients, constant term) if p is affine in `names`."""
    slopes: dict[str, Poly] = {}
    groups = cancel(p).collected(names)
    for monomial, coefficient in groups.items():
        if monomial:
            if len(monomial) > 1 or monomial[0][1] != 1 or monomial[0][0] not in names:
                return None
            slopes[monomial[0][0]] = coefficient
    return slopes, groups.get((), ZERO)


def solve(
    equations: Iterable[Poly], unknowns: Sequence[str], zero: Callable[[Poly], bool] = vanishes
) -> dict[str, Poly] | None:
    """The generic solution of affine equations, in terms of the unknowns left free; None if there is none.

    Earlier unknowns are solved for first. Pivots are not shown to be nonzero, so the answer is only a proposal.
    """
    rank = {name: place for place, name in enumerate(unknowns)}
    solved: dict[str, Poly] = {}
    for equation in sorted(equations, key=lambda p: sum(name in rank for name in p.symbols)):
        form = affine(substitute(equation, solved), rank)
        if form is None:
            return None
        slopes = {name: simplified(slope) for name, slope in form[0].items() if not zero(slope)}
        if not slopes:
            if not zero(form[1]):
                return None
            continue
        name = min(slopes, key=rank.__getitem__)
        scale = -inverse(slopes.pop(name))
        value = total(simplified(slope * scale).scaled(((other, 1),)) for other, slope in slopes.items())
        value = value + simplified(form[1] * scale)
        for other, known in solved.items():
            if name in known.symbols:
                groups = substitute(known, {name: value}).collected(rank)
                solved[other] = total(simplified(part).scaled(monomial) for monomial, part in groups.items())
        solved[name] = value
    return solved


def jacobian(field: Mapping[str, Poly], names: Sequence[str], point: Mapping[str, Poly]) -> Matrix:
    """The nonzero entries of the block `names` of the Jacobian at a point."""
    columns = frozenset(names)
    matrix: Matrix = {}
    for row in names:
        entries = {name: cancel(substitute(slope, point)) for name, slope in gradient(field[row], columns).items()}
        matrix[row] = {name: entry for name, entry in entries.items() if not vanishes(entry)}
    return matrix


def determinant(matrix: Matrix, names: Sequence[str]) -> Poly:
    """A principal minor, by Laplace expansion, so that nothing is divided."""
    minors: dict[frozenset[str], Poly] = {frozenset(): ONE}
    place = {name: index for index, name in enumerate(names)}
    for row in names:
        grown: dict[frozenset[str], Poly] = {}
        for used, minor in minors.items():
            for column, entry in matrix[row].items():
                if column in place and column not in used:
                    swaps = sum(place[other] > place[column] for other in used)
                    grown[used | {column}] = grown.get(used | {column}, ZERO) + minor * entry * (-1) ** swaps
        minors = grown
        if sum(map(len, minors.values())) > 20_000:
            raise TooLargeError("a determinant is too large to expand")
    return cancel(minors.get(frozenset(names), ZERO))
