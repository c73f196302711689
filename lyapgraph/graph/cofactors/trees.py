"""Rooted spanning trees, whose arcs point away from the root: counted, listed and summed."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import TypeVar

from lyapgraph.algebra.reach import reached
from lyapgraph.graph.cofactors.floating import scaled_cofactors
from lyapgraph.graph.cofactors.scaled import logarithm

T = TypeVar("T")


def log_tree_counts(multiplicities: Sequence[Mapping[int, int]]) -> dict[int, float]:
    """The logarithm of the number of trees at each root that has one: the cofactors for weights that count arcs."""
    rows = [{j: [math.frexp(count)] for j, count in row.items()} for row in multiplicities]
    return {root: logarithm(count) for root, count in scaled_cofactors(rows).items()}


def count_text(log_count: float) -> str:
    """A number known by its logarithm: in full while rounding cannot have changed it."""
    if log_count < math.log(1e12):
        return f"{round(math.exp(log_count)):,}"
    exponent, fraction = divmod(log_count / math.log(10), 1)
    return f"about {10**fraction:.2f}e{int(exponent)}"


def rooted_trees(rows: Sequence[Mapping[int, Sequence[tuple[T, ...]]]], root: int) -> list[tuple[T, ...]]:
    """For each spanning tree, the labels of its arcs joined. rows[i][j] has a label for each arc j -> i.

    The vertices choose their parents in turn. Partial trees that look alike to the vertices yet to choose are extended
    together, and only if they can be completed, so the time is little more than that of writing the answer.
    """
    order = [i for i in range(len(rows)) if i != root]
    last_wanted = {j: turn for turn, i in enumerate(order) for j in rows[i]}
    # A state gives the top of the partial tree above each vertex that has chosen and may yet be chosen.
    partial: dict[tuple[tuple[int, int], ...], list[tuple[T, ...]]] = (
        {(): [()]} if _spans(rows, order, {}, root) else {}
    )
    for turn, i in enumerate(order):
        extended: dict[tuple[tuple[int, int], ...], list[tuple[T, ...]] | None] = {}
        for state, trees in partial.items():
            top = dict(state)
            for j, labels in rows[i].items():
                if (above := top.get(j, j)) == i:
                    continue
                after = tuple((k, above if t == i else t) for k, t in (*state, (i, i)) if last_wanted.get(k, 0) > turn)
                if after not in extended:
                    alive = len(rows[i]) == 1 or _spans(rows, order[turn + 1 :], dict(after), root)
                    extended[after] = [] if alive else None
                if (found := extended[after]) is not None:
                    found += [tree + label for label in labels for tree in trees]
        partial = {state: trees for state, trees in extended.items() if trees}
    return partial.get((), [])


def _spans(rows: Sequence[Collection[int]], waiting: list[int], top: dict[int, int], root: int) -> bool:
    heads: dict[int, list[int]] = {}
    for i in waiting:
        for j in rows[i]:
            heads.setdefault(top.get(j, j), []).append(i)
    return len(reached(heads, [root])) == len(waiting) + 1
