"""The arcs that lie on cycles, and the simple cycles themselves when there are few enough to list."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

from lyapgraph.errors import TooLargeError
from lyapgraph.graph.cofactors.trees import count_text
from lyapgraph.graph.connectivity import strong_components
from lyapgraph.graph.forms import Form, combination, form_of
from lyapgraph.graph.terms import Term, Vertex


class Arc(NamedTuple):
    """A term, as the arc from `tail` (its j) to `head` (its i)."""

    tail: int
    head: int
    G: Form
    term: Term


Cycle = list[Arc]


def components_of(vertices: Sequence[Vertex], terms: Sequence[Term]) -> dict[int, list[Arc]]:
    """The arcs of each strong component that has a cycle, by its first vertex."""
    position = {vertex: k for k, vertex in enumerate(vertices)}
    rows: list[list[int]] = [[] for _ in vertices]
    for term in terms:
        rows[position[term.i]].append(position[term.j])
    root = {k: part[0] for part in strong_components(rows) for k in part}
    inside: dict[int, list[Arc]] = {}
    for term in terms:
        tail, head = position[term.j], position[term.i]
        if root[tail] == root[head]:
            inside.setdefault(root[head], []).append(Arc(tail, head, form_of(term.G), term))
    return inside


def sum_of(cycle: Cycle) -> Form:
    return combination((1, arc.G) for arc in cycle)


def terms_of(cycle: Cycle) -> tuple[Term, ...]:
    """The terms along the cycle, from its first vertex."""
    first = min(range(len(cycle)), key=lambda n: cycle[n].tail)
    return tuple(arc.term for arc in cycle[first:] + cycle[:first])


def simple_cycles(vertices: Sequence[Vertex], terms: Sequence[Term], limit: int) -> list[tuple[Vertex, ...]]:
    """The cycles, shortest first, each from its first vertex along the arcs. Parallel arcs count once."""
    position = {vertex: k for k, vertex in enumerate(vertices)}
    arcs = sorted({(position[term.j], position[term.i]) for term in terms})
    size, loops = len(vertices), sum(j == i for j, i in arcs)
    if len(arcs) - loops == size * (size - 1):
        count = loops + sum(math.perm(size, length) // length for length in range(2, size + 1))
        if count > limit:
            raise _refusal(count_text(math.log(count)), limit)

    import networkx

    found = list(islice(networkx.simple_cycles(networkx.DiGraph(arcs)), max(limit, 0) + 1))
    if len(found) > limit:
        raise _refusal(f"{loops + _count(size, arcs):,}" if size <= 16 else f"more than {limit:,}", limit)
    turned = map(_turned, found)
    return [tuple(vertices[k] for k in cycle) for cycle in sorted(turned, key=lambda cycle: (len(cycle), cycle))]


def every_cycle(arcs: Sequence[Arc], limit: int) -> Iterator[Cycle]:
    """Every simple cycle, with every choice among parallel arcs."""
    parallel: dict[tuple[Vertex, Vertex], list[Arc]] = {}
    for arc in arcs:
        parallel.setdefault((arc.term.j, arc.term.i), []).append(arc)
    vertices = list(dict.fromkeys(j for j, _ in parallel))
    cycles = simple_cycles(vertices, [arc.term for arc in arcs], limit)
    choices = [[parallel[pair] for pair in zip(cycle, cycle[1:] + cycle[:1], strict=True)] for cycle in cycles]
    if sum(math.prod(map(len, choice)) for choice in choices) > limit:
        raise TooLargeError(f"with its parallel terms the digraph has more than {limit:,} simple cycles")
    return (list(cycle) for choice in choices for cycle in product(*choice))


def _turned(cycle: list[int]) -> list[int]:
    first = cycle.index(min(cycle))
    return cycle[first:] + cycle[:first]


def _refusal(size: str, limit: int) -> TooLargeError:
    return TooLargeError(f"the digraph has {size} simple cycles, and the limit on listing them is {limit:,}")


def _count(size: int, arcs: list[tuple[int, int]]) -> int:
    """The number of cycles other than loops, by counting the paths through each set of vertices."""
    import numpy as np

    adjacent = np.zeros((size, size), dtype=np.int64)
    adjacent[tuple(zip(*arcs, strict=True))] = 1
    total = 0
    for top in range(1, size):
        sets = np.arange(1 << top)
        sizes = sum((sets >> k) & 1 for k in range(top))
        # paths[set, k] counts those that leave `top`, visit the set and end at k.
        paths = np.zeros((1 << top, top), dtype=np.int64)
        paths[1 << np.arange(top), np.arange(top)] = adjacent[top, :top]
        for length in range(1, top):
            layer = sets[sizes == length]
            onward = paths[layer] @ adjacent[:top, :top]
            for k in range(top):
                free = (layer >> k) & 1 == 0
                paths[layer[free] | 1 << k, k] = onward[free, k]
        total += int(paths.sum(axis=0) @ adjacent[:top, top])
    return total
