"""Potentials H with G_ij <= H_j - H_i on every arc of a strong component, which settle all its cycles at once."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import sympy

from lyapgraph.graph.cycles.listing import Arc
from lyapgraph.graph.forms import Form, combination, log_form
from lyapgraph.graph.signs import is_positive

Potential = dict[int, Form]


def spanning_tree(root: int, arcs: Sequence[Arc], inward: bool = False) -> dict[int, Arc]:
    """For each other vertex, nearest first, its arc on a shortest path from the root, or to the root."""
    onward: dict[int, list[tuple[int, Arc]]] = {}
    for arc in arcs:
        near, far = (arc.head, arc.tail) if inward else (arc.tail, arc.head)
        onward.setdefault(near, []).append((far, arc))
    tree: dict[int, Arc] = {}
    queue = [root]
    for vertex in queue:
        for far, arc in onward.get(vertex, ()):
            if far != root and far not in tree:
                tree[far] = arc
                queue.append(far)
    return tree


def tree_potential(root: int, arcs: Sequence[Arc]) -> Potential:
    """The potential with G_ij = H_j - H_i on the arcs of a spanning tree."""
    H: Potential = {root: {}}
    for vertex, arc in spanning_tree(root, arcs).items():
        H[vertex] = combination([(1, H[arc.tail]), (-1, arc.G)])
    return H


def excess(arc: Arc, H: Potential) -> Form:
    """G_ij - (H_j - H_i)."""
    return combination([(1, arc.G), (-1, H[arc.tail]), (1, H[arc.head])])


def find_bounding(
    root: int, arcs: Sequence[Arc], H: Potential, nonpositive: Callable[[Form], bool]
) -> Potential | None:
    """A potential that leaves every arc an excess shown to be <= 0, starting from the tree's potential H."""
    for guess in _guesses(root, arcs, H):
        if all(nonpositive(excess(arc, guess)) for arc in arcs):
            return guess
    return _relaxed(arcs, H, nonpositive)


def _guesses(root: int, arcs: Sequence[Arc], H: Potential) -> Iterator[Potential]:
    # The part of H that is exact: what is left over is then each arc's own, such as minus a square.
    inexact = {key for arc in arcs for key in excess(arc, H)}
    yield {vertex: {key: c for key, c in form.items() if key not in inexact} for vertex, form in H.items()}
    # The classical step -m <= -1 - log m, for the products that do not cancel.
    yield tree_potential(root, [arc._replace(G=_with_logarithms(arc.G, inexact)) for arc in arcs])


def _with_logarithms(G: Form, inexact: set[sympy.Expr]) -> Form:
    parts: list[tuple[Fraction | int, Form]] = []
    for key, c in G.items():
        if c < 0 and key in inexact and is_positive(key):
            parts += [(c, {sympy.S.One: 1}), (c, log_form(key))]
        else:
            parts.append((c, {key: 1}))
    return combination(parts)


def _relaxed(arcs: Sequence[Arc], start: Potential, nonpositive: Callable[[Form], bool]) -> Potential | None:
    """Bellman and Ford's method, for as long as the sums along two paths can be compared, and for a few rounds."""
    H, queue, changes = dict(start), deque(arcs), 0
    leaving: dict[int, list[Arc]] = {}
    for arc in arcs:
        leaving.setdefault(arc.tail, []).append(arc)
    while queue:
        arc = queue.popleft()
        left = excess(arc, H)
        if nonpositive(left):
            continue
        changes += 1
        if changes > 4 * len(H) or not nonpositive(combination([(-1, left)])):
            return None
        H[arc.head] = combination([(1, H[arc.head]), (-1, left)])
        queue.extend(leaving[arc.head])
    # What is returned is checked afresh, so that nothing rests on the order of the updates.
    return H if all(nonpositive(excess(arc, H)) for arc in arcs) else None
