"""Cofactors multiplied out: one term for each rooted spanning tree."""

import math
from collections.abc import Iterable

import sympy

from lyapgraph.errors import TooLargeError
from lyapgraph.graph.terms import Rows
from lyapgraph.graph.trees import count_text, log_tree_counts, rooted_trees

# The complete digraph on 7 vertices has 117,649 rooted trees, and that on 8 has 2,097,152.
LIMIT = 500_000


def expand(rows: Rows, roots: Iterable[int], limit: int = LIMIT) -> list[sympy.Expr]:
    """The cofactors of the roots, as sums of products of the summands rows[i][j]."""
    roots = list(roots)
    counts = log_tree_counts([{j: len(parts) for j, parts in row.items()} for row in rows])
    if sizes := [counts[root] for root in roots if root in counts]:
        most = max(sizes)
        total = most + math.log(sum(math.exp(size - most) for size in sizes))
        if total > math.log(limit + 0.5):
            each = f" ({count_text(most)} in the longest cofactor)" if len(sizes) > 1 else ""
            raise TooLargeError(
                f"the expansion would have {count_text(total)} terms{each}, and the limit is {limit:,}. "
                "Use the named steps, which grow no faster than the cube of the number of vertices."
            )
    return [_sum_over_trees(rows, root) if root in counts else sympy.S.Zero for root in roots]


def _sum_over_trees(rows: Rows, root: int) -> sympy.Expr:
    from itertools import product

    return sympy.Add(
        *(
            sympy.Mul(*factors)
            for tree in rooted_trees(rows, root)
            for factors in product(*(rows[i][j] for i, j in tree.items()))
        )
    )
