"""Potentials H with G_ij <= H_j - H_i, which show that no cycle has a positive sum."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lyapgraph.algebra.functions import h
from lyapgraph.algebra.normal import cancel
from lyapgraph.algebra.poly import ZERO, Monomial, Poly, Rational, number, total
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.pieces import Piece
from lyapgraph.search.inequality.general import nonnegative
from lyapgraph.search.inequality.volterra import Calculus
from lyapgraph.search.obstacles import Stuck


class Arc(NamedTuple):
    i: str
    j: str
    G: Poly


def _by_spanning_tree(vertices: Sequence[str], arcs: Sequence[Arc]) -> dict[str, Poly]:
    neighbours: dict[str, list[tuple[str, Poly]]] = {vertex: [] for vertex in vertices}
    for i, j, g in arcs:
        neighbours[i].append((j, g))
        neighbours[j].append((i, -g))
    potential: dict[str, Poly] = {}
    for root in vertices:
        waiting = [] if root in potential else [root]
        potential.setdefault(root, ZERO)
        for vertex in waiting:
            for other, rise in neighbours[vertex]:
                if other not in potential:
                    potential[other] = potential[vertex] + rise
                    waiting.append(other)
    return potential


def _by_longest_paths(calculus: Calculus, vertices: Sequence[str], arcs: Sequence[Arc]) -> dict[str, Poly] | None:
    """Write each G in values of h, and solve the inequalities for the multiple of each value by itself."""
    rows: list[dict[Monomial, Rational]] = []
    for arc in arcs:
        row = {key: value.number() for key, value in calculus.of(arc.G).items() if key}
        if None in row.values():
            return None
        rows.append(row)
    values = {key: h(calculus.ratio(key)) for row in rows for key in row}
    rests = [
        arc._replace(G=arc.G - total(values[key] * number(c) for key, c in row.items()))
        for arc, row in zip(arcs, rows, strict=True)
    ]
    potential = _by_spanning_tree(vertices, rests)
    for key, value in values.items():
        if any(row.get(key, 0) > 0 for row in rows):
            height = dict.fromkeys(vertices, 0)
            for _ in vertices:
                before = dict(height)
                for arc, row in zip(arcs, rows, strict=True):
                    height[arc.j] = max(height[arc.j], height[arc.i] + row.get(key, 0))
                if height == before:
                    break
            for vertex in vertices:
                potential[vertex] += value * number(height[vertex])
    return potential


def _candidates(calculus: Calculus, vertices: Sequence[str], arcs: list[Arc]) -> Iterator[dict[str, Poly]]:
    yield _by_spanning_tree(vertices, arcs)
    try:
        if potential := _by_longest_paths(calculus, vertices, arcs):
            yield potential
    except ZeroDivisionError:
        pass
    for left_out in range(min(len(arcs), 10)):
        yield _by_spanning_tree(vertices, arcs[:left_out] + arcs[left_out + 1 :])


def find_potentials(
    calculus: Calculus, vertices: Sequence[str], arcs: Sequence[Arc]
) -> tuple[dict[str, Poly], list[list[Piece]]]:
    """The potentials, and for each arc the pieces of H_j - H_i - G_ij."""
    sources: dict[str, list[str]] = {vertex: [] for vertex in vertices}
    for arc in arcs:
        sources[arc.i].append(arc.j)
    component = {vertex: place for place, group in enumerate(components(sources)) for vertex in group}
    inner = [arc for arc in arcs if component[arc.i] == component[arc.j]]

    def slack(arc: Arc, potential: dict[str, Poly], methods: int | None) -> list[Piece]:
        if component[arc.i] != component[arc.j]:
            return []
        why = f"a cycle through the arc {arc.j} -> {arc.i} may have a positive sum"
        return nonnegative(calculus, cancel(potential[arc.j] - potential[arc.i] - arc.G), "cycle", why, methods)

    failures = []
    # Wrong potentials are slow to fail, so each is first tried by the quickest method alone.
    for methods in (1, None):
        for potential in _candidates(calculus, vertices, inner):
            try:
                return potential, [slack(arc, potential, methods) for arc in arcs]
            except Stuck as error:
                failures.append(error)
    raise failures[0]
