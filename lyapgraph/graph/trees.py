"""Rooted spanning trees, whose arcs point away from the root: counted, listed and summed."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence

from lyapgraph.graph.scaled import Scaled, logarithm, scaled_cofactors


def log_tree_counts(multiplicities: Sequence[Mapping[int, int]]) -> dict[int, float]:
    """The logarithm of the number of trees at each root that has one: the cofactors for weights that count arcs."""
    rows = [{j: [math.frexp(count)] for j, count in row.items()} for row in multiplicities]
    counts: dict[int, Scaled] = scaled_cofactors(rows)
    return {root: logarithm(count) for root, count in counts.items()}


def count_text(log_count: float) -> str:
    """A number known by its logarithm: in full while rounding cannot have changed it."""
    if log_count < math.log(1e12):
        return f"{round(math.exp(log_count)):,}"
    exponent, fraction = divmod(log_count / math.log(10), 1)
    return f"about {10**fraction:.2f}e{int(exponent)}"


def rooted_trees(rows: Sequence[Collection[int]], root: int) -> Iterator[dict[int, int]]:
    """Each spanning tree, as {i: j} over its arcs j -> i. rows[i] holds each j with an arc j -> i."""
    stack = [[list(row) if i != root else [] for i, row in enumerate(rows)]]
    while stack:
        choices = stack.pop()
        # A choice is kept only if it still leaves a tree, so the time is polynomial for each tree.
        if not _spans(choices, root):
            continue
        undecided = next((i for i, row in enumerate(choices) if len(row) > 1), None)
        if undecided is None:
            yield {i: row[0] for i, row in enumerate(choices) if row}
        else:
            stack += [[*choices[:undecided], [j], *choices[undecided + 1 :]] for j in reversed(choices[undecided])]


def _spans(rows: list[list[int]], root: int) -> bool:
    heads: list[list[int]] = [[] for _ in rows]
    for i, row in enumerate(rows):
        for j in row:
            heads[j].append(i)
    reached, queue = {root}, [root]
    for j in queue:
        for i in heads[j]:
            if i not in reached:
                reached.add(i)
                queue.append(i)
    return len(reached) == len(rows)
