"""Weights in the short form that papers print, for a digraph with few cycles."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.normal import cancel, factored, text
from lyapgraph.algebra.poly import Poly, kind_of, term, total
from lyapgraph.certificate.steps import Lyapunov, Vertex
from lyapgraph.errors import TooLargeError
from lyapgraph.kernel.scope import Scope
from lyapgraph.search.weights.unknown import solved_weights, unknown_weights

MAX_VERTICES, MAX_LENGTH = 9, 110


def rescaled(scope: Scope, weights: dict[str, Poly]) -> dict[str, Poly]:
    """The weights times a positive factor, if a sum divides most of them: then no factor is left in most."""
    powers = [dict(monomial) for weight in weights.values() for monomial, _ in factored(weight)]
    factor: list[tuple[str, int]] = []
    for atom in sorted({atom for row in powers for atom in row}):
        # Of the shifts that leave the fewest factors, the least.
        shift = min(
            (0, *(-row.get(atom, 0) for row in powers)),
            key=lambda k: (sum(abs(row.get(atom, 0) + k) for row in powers), abs(k)),
        )
        factor += [(atom, shift)] if shift else []
    if not any(shift > 0 and kind_of(atom) == "sum" for atom, shift in factor):
        return weights
    scale = term(tuple(factor))
    if not (side := scope.facts.sign(scale)):
        return weights
    return {name: factored(weight) * scale * side for name, weight in weights.items()}


def _short_weights(scope: Scope, matrix: Matrix) -> dict[str, str] | None:
    """The solution of the balance equations if it is short. The first weight is 1 unless it is `rescaled`.

    Where a vertex is a state, its total inflow equals its losses, which often have no equilibrium value but its own.
    """
    if not 0 < len(matrix) <= MAX_VERTICES or sum(map(len, matrix.values())) > len(matrix) + 3:
        return None
    first = next(iter(matrix))
    c = unknown_weights(matrix, ones=[first])
    balance = {}
    for i, row in matrix.items():
        inflow = total(row.values())
        forms = [cancel(inflow - scope.star(scope.velocity(i))), inflow] if i in scope.free else [inflow]
        best = min(
            forms,
            key=lambda p: (not p or not scope.facts.signs.termwise(p), len(p.symbols - set(scope.names.parameters))),
        )
        balance[i] = c[i] * best - total(c[k] * other[i] for k, other in matrix.items() if i in other)
    found: list[dict[str, Poly]] = []
    for dropped in dict.fromkeys([*reversed(matrix)][:3] + [first]):
        with suppress(TooLargeError, ZeroDivisionError):
            if solution := solved_weights([p for i, p in balance.items() if i != dropped], c):
                found.append(solution)
    shown = [
        {i: text(p) for i, p in rescaled(scope, weights).items()}
        for weights in found
        if all(map(scope.facts.signs.termwise, weights.values()))
    ]
    shown = [weights for weights in shown if max(map(len, weights.values())) <= MAX_LENGTH]
    return min(
        shown, key=lambda weights: ("star(" in "".join(weights.values()), len("".join(weights.values()))), default=None
    )


def with_weights(scope: Scope, vertices: Sequence[Vertex], matrix: Matrix) -> Iterator[Lyapunov]:
    """The step with short weights if there are such, and then with the cofactors."""
    if weights := _short_weights(scope, matrix):
        yield Lyapunov(vertices, weights)
    yield Lyapunov(vertices)
