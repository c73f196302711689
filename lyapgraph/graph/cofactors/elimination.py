"""Cofactors by removing one vertex at a time, without a subtraction, in any arithmetic.

Removing k, whose remaining weights a_kj sum to the pivot s_k, adds a_ik a_kj / s_k to a_ij. Afterwards
c_k = sum_i c_i a_ik / s_k, and the last vertex's cofactor is the product of the pivots.
"""

import heapq
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from lyapgraph.graph.terms import Rows

# What to name a value by, as a letter and vertices: "c" for a cofactor, "b" for a weight, "s" for a pivot, and "r" for
# a weight over a pivot.
Role = tuple[str, *tuple[int, ...]]


class Arithmetic(Protocol):
    """Sums, products and quotients of positive quantities."""

    def total(self, parts: list[Any], role: Role | None) -> Any: ...
    def product(self, x: Any, y: Any) -> Any: ...
    def quotient(self, x: Any, y: Any, role: Role) -> Any: ...


class Removal(NamedTuple):
    """c_vertex is the sum of c_i * column[i], over the pivot unless the column is `divided` by it already."""

    vertex: int
    pivot: Any
    column: dict[int, Any]
    divided: bool


def eliminate(
    rows: Rows, arithmetic: Arithmetic, stop: Callable[[int, int], bool] | None = None
) -> tuple[list[Removal], list[int]]:
    """Remove vertices, those that add the fewest arcs first. Return the removals and the vertices that are left.

    rows[i][j] is a list of summands, and is used up. One vertex of each source component is left, unless
    stop(arcs that the next removal would touch, vertices left) ends the work sooner.
    """
    columns: list[dict[int, None]] = [{} for _ in rows]
    for i, row in enumerate(rows):
        for j in row:
            columns[j][i] = None
    degrees = [len(row) for row in rows]
    # How deeply each vertex's weights are nested. Taking the shallow first halves a ring instead of unwinding it.
    depths = [0] * len(rows)

    def priority(k: int) -> tuple[int, ...]:
        # Among equals the hub goes last, and then the first vertex: it is the one whose weight papers set to 1.
        into, out = len(rows[k]), len(columns[k])
        fill = (into - 1) * max(out - 1, 0)
        return fill, into + out, depths[k] if fill else 0, degrees[k], into, -k

    current: list[tuple[int, ...] | None] = [priority(k) if row else None for k, row in enumerate(rows)]
    heap = [key for key in current if key]
    heapq.heapify(heap)
    removals: list[Removal] = []
    left = dict.fromkeys(range(len(rows)))
    while heap:
        key = heapq.heappop(heap)
        k = -key[-1]
        if key is not current[k]:
            continue
        if stop and stop(len(rows[k]) * len(columns[k]), len(left)):
            break
        removals.append(_remove(k, rows, columns, arithmetic))
        for neighbour in rows[k] | columns[k]:
            depths[neighbour] = max(depths[neighbour], depths[k] + 1)
            current[neighbour] = fresh = priority(neighbour) if rows[neighbour] else None
            if fresh:
                heapq.heappush(heap, fresh)
        current[k], rows[k], columns[k] = None, {}, {}
        del left[k]
    return removals, list(left)


def _remove(k: int, rows: Rows, columns: list[dict[int, None]], arithmetic: Arithmetic) -> Removal:
    total, product = arithmetic.total, arithmetic.product
    row = {j: total(parts, ("b", k, j)) for j, parts in rows[k].items()}
    column = {i: total(rows[i].pop(k), ("b", i, k)) for i in columns[k]}
    pivot = total(list(row.values()), ("s", k))
    # At in-degree 1 the pivot is a_kj itself, so a_ik passes to a_ij unchanged.
    divided = len(row) > 1
    if divided:
        column = {i: arithmetic.quotient(a, pivot, ("r", i, k)) for i, a in column.items()}
    for j, a_kj in row.items():
        into_j = columns[j]
        del into_j[k]
        for i, share in column.items():
            if i != j:
                rows[i].setdefault(j, []).append(product(share, a_kj) if divided else share)
                into_j[i] = None
    return Removal(k, pivot, column, divided)


def substitute(removals: list[Removal], known: dict[int, Any], arithmetic: Arithmetic) -> dict[int, Any]:
    """Extend the weights of the vertices that were left to all vertices. Those that vanish are absent."""
    weights = dict(known)
    for k, pivot, column, divided in reversed(removals):
        if parts := [arithmetic.product(weights[i], a) for i, a in column.items() if i in weights]:
            if divided:
                weights[k] = arithmetic.total(parts, ("c", k))
            else:
                weights[k] = arithmetic.quotient(arithmetic.total(parts, None), pivot, ("c", k))
    return weights
