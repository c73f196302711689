"""Choosing the layout of a small or dense digraph. Positions are complex numbers, in points."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from lyapgraph.figures.placement import place, polygon
from lyapgraph.figures.routing import Route, place_labels, route

Arc = tuple[int, int]
# A figure's height over its greatest width, and an arc's length over the least that its label needs.
_TALLEST, _MOST_STRETCHED = 1.3, 3.5


class Arrangement(NamedTuple):
    """Where the vertices, arcs and labels go. There are no `spots` if the arcs have no labels."""

    centres: list[complex]
    routes: list[Route]
    spots: list[complex]


def _pairs(arcs: Sequence[Arc]) -> Counter[Arc]:
    return Counter((min(arc), max(arc)) for arc in sorted(arcs) if arc[0] != arc[1])


def _is_sparse(size: int, arcs: Sequence[Arc]) -> bool:
    return size <= 16 and len(_pairs(arcs)) <= min(26, 3 * size - 6 if size > 3 else 3)


def _is_dense(size: int, arcs: Sequence[Arc]) -> bool:
    return size <= 100 and len(_pairs(arcs)) >= 1.5 * size and (size <= 12 or len(arcs) > 4 * size)


def _is_flower(arcs: Sequence[Arc]) -> bool:
    """Whether the digraph is three or more chains side by side between two hubs, which layers show best."""
    degrees = Counter(k for arc in arcs for k in arc)
    hubs = [degree for degree in degrees.values() if degree > 2]
    return len(hubs) == 2 and min(hubs) >= 4 and len(degrees) > 4


def _crossings(points: Sequence[complex], pairs: Collection[Arc]) -> int:
    def separates(line: Arc, ends: Arc) -> bool:
        one, other = (((points[k] - points[line[0]]) / (points[line[1]] - points[line[0]])).imag for k in ends)
        return one * other < 0

    return sum(len({*p, *q}) == 4 and separates(p, q) and separates(q, p) for p, q in combinations(pairs, 2))


def _ring(size: int, arcs: Sequence[Arc]) -> tuple[list[complex], int]:
    """The vertices on a polygon, and how many of its turns leave the digraph as it is.

    Families that are listed one after the other are interleaved, if that shows more symmetry.
    """

    def turns(corners: list[int]) -> int:
        drawn = {(corners[tail], corners[head]) for tail, head in arcs}
        steps = (step for step in range(1, size + 1) if size % step == 0)
        return size // next(k for k in steps if {((a + k) % size, (b + k) % size) for a, b in drawn} == drawn)

    lengths = [length for length in range(size, 1, -1) if size % length == 0]
    best = max(([k % n * (size // n) + k // n for k in range(size)] for n in lengths), key=turns)
    points = polygon(size)
    return [points[corner] for corner in best], turns(best)


def _layouts(size: int, arcs: Sequence[Arc]) -> Iterator[list[complex]]:
    """Points for the vertices, the best first. Where crossings cannot be avoided, symmetry makes them legible."""
    free = place(size, _pairs(arcs)) if _is_sparse(size, arcs) else []
    if not _is_dense(size, arcs):
        yield from free
        return
    ring, turns = _ring(size, arcs)
    symmetric = turns > 1 and (not free or _crossings(free[0], _pairs(arcs)) > 0)
    yield from [ring] if symmetric else [*free, ring]


def _labelled(
    points: list[complex], arcs: Sequence[Arc], radius: float, labels: Sequence[complex], widest: float
) -> Arrangement | None:
    """The layout, stretched by as little as a bisection finds to give every label a clear spot."""

    def attempt(side: float) -> Arrangement | None:
        centres = [point * side for point in points]
        routes = route(centres, radius, arcs)
        spots, clear = place_labels(routes, labels, centres, radius)
        return Arrangement(centres, routes, spots) if clear else None

    low = 2 * radius + max(44, *(label.real for label in labels))
    extent = max(np.ptp(np.real(points)), np.ptp(np.imag(points)) / _TALLEST, 1)
    high = min(_MOST_STRETCHED * low, (widest - 2 * radius) / extent)
    if high < low:
        return None
    if best := attempt(low):
        return best
    best = attempt(high)
    while best and high > 1.05 * low:
        middle = (low * high) ** 0.5
        found = attempt(middle)
        low, high, best = (low, middle, found) if found else (middle, high, best)
    return best


def arrange(
    size: int,
    arcs: Sequence[Arc],
    radius: float,
    labels: Sequence[complex],
    widest: float,
    marked: Collection[int],
) -> Arrangement | None:
    """The smallest figure with room for labels of these sizes, or None if the digraph is one for Graphviz's layouts.

    If they need a figure that is more than `widest`, the arcs go without. Then two opposite arcs share one line, unless
    one of them is `marked`.
    """
    if not arcs or _is_flower(arcs) or not (layouts := list(_layouts(size, arcs))):
        return None
    for turn in (1, 1j) if labels else ():
        for points in layouts:
            if found := _labelled([point * turn for point in points], arcs, radius, labels, widest):
                return found
    centres = [point * (2 * radius + (50 if size <= 8 else 36 if size <= 16 else 10)) for point in layouts[0]]
    return Arrangement(centres, route(centres, radius, arcs, shared=set(range(len(arcs))).difference(marked)), [])
