"""Weights in the short form that papers print, for a digraph with few cycles."""

from lyapgraph.algebra.linear import Matrix, solve
from lyapgraph.algebra.normal import cancel, text
from lyapgraph.algebra.poly import ONE, Poly, symbol, total
from lyapgraph.errors import TooLargeError
from lyapgraph.kernel.scope import Scope

MAX_VERTICES, MAX_LENGTH = 9, 110


def short_weights(scope: Scope, matrix: Matrix) -> dict[str, str] | None:
    """The solution of the balance equations with the first weight 1, if it is short.

    Where a vertex is a state, its total inflow equals its losses, which often have no equilibrium value but its own.
    """
    if not 0 < len(matrix) <= MAX_VERTICES or sum(map(len, matrix.values())) > len(matrix) + 3:
        return None
    first, *others = matrix
    c = {first: ONE} | {i: symbol(f"#c{place}") for place, i in enumerate(others)}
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
    for dropped in list(dict.fromkeys([*reversed(matrix)][:3] + [first])):
        try:
            solution = solve([p for i, p in balance.items() if i != dropped], [str(c[i]) for i in others])
        except (TooLargeError, ZeroDivisionError):
            continue
        if solution is not None and len(solution) == len(others):
            found.append({first: ONE} | {i: solution[str(c[i])] for i in others})
    shown = [
        {i: text(p) for i, p in weights.items()}
        for weights in found
        if all(map(scope.facts.signs.termwise, weights.values()))
    ]
    shown = [weights for weights in shown if max(map(len, weights.values())) <= MAX_LENGTH]
    return min(
        shown, key=lambda weights: ("star(" in "".join(weights.values()), len("".join(weights.values()))), default=None
    )
