"""Arcs between placed circles, and a clear spot for each label. Positions are complex numbers, in points."""

import cmath
import math
from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

_ARROW = 7.5


class Route(NamedTuple):
    """A cubic Bezier curve, and the tip of the arrow that continues it."""

    controls: tuple[complex, complex, complex, complex]
    tip: complex

    def at(self, t: np.ndarray) -> np.ndarray:
        a, b, c, _ = self.controls
        return (1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t**2 * c + t**3 * self.tip

    def spline(self) -> str:
        """The value of Graphviz's attribute `pos`."""
        return " ".join([f"e,{coordinates(self.tip)}", *map(coordinates, self.controls)])


def coordinates(point: complex) -> str:
    return f"{round(point.real, 1) + 0.0},{round(point.imag, 1) + 0.0}"


def route(
    centres: Sequence[complex], radius: float, arcs: Sequence[tuple[int, int]], shared: Container[int] = ()
) -> list[Route]:
    """A curve for each arc (tail, head): straight if it is alone, bowed if others join the same vertices.

    Two opposite arcs whose numbers are in `shared` lie on one straight line, which so has a head at each end.
    """
    bundles: dict[tuple[int, int], list[int]] = {}
    for n, arc in sorted(enumerate(arcs), key=lambda item: item[1]):
        bundles.setdefault((min(arc), max(arc)), []).append(n)
    routes: dict[int, Route] = {}
    for (low, high), members in bundles.items():
        chord = centres[high] - centres[low]
        two_way = len({arcs[n] for n in members}) == len(members) == 2 and all(n in shared for n in members)
        for k, n in enumerate(members):
            if low == high:
                neighbours = [centres[i + j - low] - centres[low] for i, j in bundles if i != j and low in (i, j)]
                start, width = _widest_gap(neighbours)
                middle, half = start + width * (k + 1) / (len(members) + 1), min(0.5, width / (2 * len(members) + 3))
                out, back, reach = cmath.rect(1, middle + half), cmath.rect(1, middle - half), 30.0
            else:
                spread = min(0.62, 0.05 + 42 / abs(chord), 2.4 / len(members))
                bow = cmath.rect(1, ((len(members) - 1) / 2 - k) * spread * (not two_way))
                out, back, reach = chord / abs(chord) * bow, -chord / abs(chord) / bow, (abs(chord) - 2 * radius) / 3
                if arcs[n][0] != low:
                    out, back = back, out
            begin, tip = centres[arcs[n][0]] + (radius + _ARROW * two_way) * out, centres[arcs[n][1]] + radius * back
            routes[n] = Route((begin, begin + reach * out, tip + reach * back, tip + _ARROW * back), tip)
    return [routes[n] for n in range(len(arcs))]


def _widest_gap(directions: list[complex]) -> tuple[float, float]:
    """Where the widest angle between the directions starts, and how wide it is."""
    angles = sorted(map(cmath.phase, directions)) or [-math.pi / 2]
    gaps = zip(angles, [*angles[1:], angles[0] + math.tau], strict=True)
    return max(((start, end - start) for start, end in gaps), key=lambda gap: gap[1])


def place_labels(
    routes: Sequence[Route], sizes: Sequence[complex], centres: Sequence[complex], radius: float
) -> tuple[list[complex], bool]:
    """The centre of each label, of size width + height*j, beside its arc; and whether all are clear of everything."""
    curves = np.array([curve.at(np.linspace(0, 1, 60)) for curve in routes])
    places = np.tile([0.5, 0.44, 0.56, 0.38, 0.62, 0.32, 0.68, 0.26, 0.74, 0.2, 0.14], 2)
    sides = np.repeat([1j, -1j], len(places) // 2)
    options, costs, clashes = [], [], []
    for n, (curve, size) in enumerate(zip(routes, sizes, strict=True)):
        tangent = curve.at(places + 0.01) - curve.at(places - 0.01)
        normal = sides * tangent / np.abs(tangent)
        extent = (np.abs(normal.real) * size.real + np.abs(normal.imag) * size.imag) / 2
        spots = curve.at(places) + normal * (extent + 1.5)
        to_curves = _gap(spots[:, None, None] - curves, size).min(axis=2)
        to_others = np.delete(to_curves, n, axis=1).min(axis=1, initial=99)
        to_circles = _gap(spots[:, None] - np.array(centres), size).min(axis=1) - radius
        clash = (to_others < 5) | (to_circles < 1) | (to_curves[:, n] == 0)
        options.append(spots)
        clashes.append(clash)
        # A label is best at the middle of its own arc, and far enough from the others not to be taken for theirs.
        costs.append(100 * clash + (22 - to_others).clip(0) + (8 - to_circles).clip(0) + 25 * np.abs(places - 0.5))
    chosen = [int(cost.argmin()) for cost in costs]
    for _ in range(3):
        clear = True
        for n, spots in enumerate(options):
            rest = [m for m in range(len(routes)) if m != n]
            gaps = [_gap(spots - options[m][chosen[m]], sizes[n] + sizes[m]) for m in rest]
            nearest = np.reshape(gaps, (-1, len(spots))).min(axis=0, initial=99)
            chosen[n] = int((costs[n] + 100 * (nearest < 8) + (14 - nearest).clip(0)).argmin())
            clear &= not clashes[n][chosen[n]] and nearest[chosen[n]] >= 8
    return [complex(spots[k]) for spots, k in zip(options, chosen, strict=True)], bool(clear)


def _gap(offsets: np.ndarray, size: complex) -> np.ndarray:
    """How far each point is from a box of that size, centred at 0."""
    return np.hypot((np.abs(offsets.real) - size.real / 2).clip(0), (np.abs(offsets.imag) - size.imag / 2).clip(0))
