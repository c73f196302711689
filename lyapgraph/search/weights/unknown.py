"""Undetermined weights, and the one choice of them that makes some linear equations hold."""

from collections.abc import Callable, Container, Iterable

from lyapgraph.algebra.linear import solve
from lyapgraph.algebra.normal import vanishes
from lyapgraph.algebra.poly import ONE, Poly, symbol


def unknown_weights(states: Iterable[str], ones: Container[str] = ()) -> dict[str, Poly]:
    """For each state 1, or a symbol that no model can have."""
    return {x: ONE if x in ones else symbol(f"#w{place}") for place, x in enumerate(states)}


def solved_weights(
    equations: Iterable[Poly], weights: dict[str, Poly], zero: Callable[[Poly], bool] = vanishes
) -> dict[str, Poly] | None:
    """None if the equations have no solution, or many."""
    unknown = {x: name for x, weight in weights.items() for name in weight.symbols}
    solution = solve(equations, list(unknown.values()), zero)
    if solution is None or len(solution) < len(unknown):
        return None
    return weights | {x: solution[name] for x, name in unknown.items()}
