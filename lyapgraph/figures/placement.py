"""Where to put the vertices of a small graph, so that straight edges cross seldom and meet at open angles.

Graphviz's layered layout bends a digraph that is full of cycles into long detours, and its spring layouts ignore
crossings. Here a few layouts are annealed side by side. Points are complex numbers, and an ideal edge has length 1.
"""

from collections.abc import Callable, Mapping
from itertools import combinations

import numpy as np

Energy = Callable[[np.ndarray], np.ndarray]

_CHAINS, _PROPOSALS, _SWEEPS = 10, 8, 30


def place(size: int, edges: Mapping[tuple[int, int], int]) -> list[list[complex]]:
    """A few good layouts, the best first and always the same. `edges` gives the number of arcs that join each pair."""
    if not edges:
        return [[complex(k) for k in range(size)]]
    energy = _energy(size, edges)
    layouts = _polish(_anneal(size, energy), energy)
    costs = energy(layouts)
    return [
        _upright(layouts[k], edges).tolist() for k in np.argsort(costs, kind="stable") if costs[k] < costs.min() + 3
    ]


def polygon(size: int) -> list[complex]:
    """The corners of a regular polygon with sides 1, clockwise from the top: best where crossings abound."""
    angles = np.pi / 2 + np.pi * (1 - size % 2 - 2 * np.arange(size)) / size
    return (np.exp(1j * angles) / (2 * np.sin(np.pi / max(size, 2)))).tolist()


def _energy(size: int, edges: Mapping[tuple[int, int], int]) -> Energy:
    def columns(rows: list, width: int) -> np.ndarray:
        return np.array(rows, dtype=int).reshape(-1, width).T

    pairs = list(edges)
    tail, head = columns(pairs, 2)
    arcs = np.array(list(edges.values()))
    first, second = columns(list(combinations(range(size), 2)), 2)
    vertex, passed = columns([(v, e) for v in range(size) for e, ends in enumerate(pairs) if v not in ends], 2)
    where = {pair: n for n, pair in enumerate(zip(vertex.tolist(), passed.tolist(), strict=True))}
    meeting, apart = [], []
    for (e, p), (f, q) in combinations(enumerate(pairs), 2):
        if set(p) & set(q):
            meeting.append((e, f, 1 if p[0] == q[0] or p[1] == q[1] else -1))
        else:
            apart.append((where[p[0], f], where[p[1], f], where[q[0], e], where[q[1], e]))
    one, other, sense = columns(meeting, 3)
    a, b, c, d = columns(apart, 4)
    # Arcs that share their ends bow outward, and need more room.
    clearance = 0.55 + 0.2 * (arcs[passed] - 1).clip(0, 3)
    opening = 0.75 + 0.25 * (arcs[one] + arcs[other] - 2).clip(0, 3)

    def energy(points: np.ndarray) -> np.ndarray:
        direction = points[..., head] - points[..., tail]
        length = np.abs(direction) + 1e-9
        unit = direction / length
        distance = np.abs(points[..., first] - points[..., second]) + 1e-3
        seen = (points[..., vertex] - points[..., tail[passed]]) * unit.conj()[..., passed]
        gap = np.abs(seen - np.clip(seen.real, 0, length[..., passed]))
        side = seen.imag > 0
        crossings = (side[..., a] != side[..., b]) & (side[..., c] != side[..., d])
        chord = np.abs(unit[..., one] - sense * unit[..., other])
        return (
            0.35 * ((length - 1) ** 2).sum(-1)
            + (0.25 / distance + 30 * np.maximum(0.95 - distance, 0) ** 2).sum(-1)
            + 40 * (np.maximum(clearance - gap, 0) ** 2).sum(-1)
            + 9 * (np.maximum(opening - chord, 0) ** 2).sum(-1)
            + 7 * crossings.sum(-1)
        )

    return energy


def _anneal(size: int, energy: Energy) -> np.ndarray:
    random = np.random.RandomState(0)  # its stream is the same in every version of NumPy

    def cloud(*shape: int) -> np.ndarray:
        return random.standard_normal(shape) + 1j * random.standard_normal(shape)

    layouts, chains = cloud(_CHAINS, size) * np.sqrt(size) / 3, np.arange(_CHAINS)
    # The first proposal is to stay; the others reach further and further.
    reach = np.append(0, np.geomspace(0.15, np.sqrt(size) / 2, _PROPOSALS - 1))
    for temperature in np.geomspace(2, 0.1, _SWEEPS if size > 3 else 3):
        for k in range(size):
            trials = np.repeat(layouts[:, None], _PROPOSALS, axis=1)
            trials[:, -2:, k] = layouts.mean(axis=1, keepdims=True)
            trials[..., k] += reach * cloud(_CHAINS, _PROPOSALS)
            costs = energy(trials)
            choice = (costs - temperature * random.gumbel(size=costs.shape)).argmin(axis=1)
            layouts = trials[chains, choice]
        # The worst layout gives way to the best.
        reached = costs[chains, choice]
        layouts[reached.argmax()] = layouts[reached.argmin()]
    return layouts[np.argsort(energy(layouts), kind="stable")[:3]]


def _polish(layouts: np.ndarray, energy: Energy) -> np.ndarray:
    """Descend to the nearest minimum, where a symmetric graph looks symmetric."""
    size, chains = layouts.shape[1], np.arange(len(layouts))
    nudges = 1e-6 * np.vstack([np.zeros(size), np.eye(size), 1j * np.eye(size)])
    rates, momenta = (grid.reshape(-1, 1) for grid in np.meshgrid([0, 0.005, 0.03, 0.15, 0.6], [0, 0.9]))
    previous = layouts
    for _ in range(12 * size):
        costs = energy(layouts[:, None] + nudges)
        slopes = ((costs[:, 1:] - costs[:, :1]) / 1e-6).clip(-10, 10)
        downhill = -slopes[:, :size] - 1j * slopes[:, size:]
        trials = layouts[:, None] + rates * downhill[:, None] + momenta * (layouts - previous)[:, None]
        previous, layouts = layouts, trials[chains, energy(trials).argmin(axis=1)]
    return layouts


def _upright(points: np.ndarray, edges: Mapping[tuple[int, int], int]) -> np.ndarray:
    """Turn the layout so that it is low and has level edges, with the first vertices at the left and the top."""
    directions = [points[j] - points[i] for i, j in edges]
    turned = [(points - points.mean()) * turn * abs(z) / z for z in directions for turn in (1, 1j)]
    tail, head = np.array(list(edges)).T

    def cost(z: np.ndarray) -> float:
        square = np.abs(np.sin(2 * np.angle(z[head] - z[tail]))) < 0.1
        return round(1.5 * np.ptp(z.imag) - 0.5 * square @ list(edges.values()), 1)

    points = min(turned, key=cost)
    order = 0.5 ** np.arange(len(points))
    points = -points if (order * points.real).sum() > 0 else points
    return points.conj() if (order * points.imag).sum() < 0 else points
