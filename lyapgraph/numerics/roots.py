"""The equilibria of a numerical vector field in the closed orthant.

Each invariant face is searched for positive solutions of gains = losses, by `newton` from many starts.
"""

from collections.abc import Iterator

import numpy as np

from lyapgraph.algebra.poly import symbol, total
from lyapgraph.numerics.newton import Relations
from lyapgraph.numerics.vector_field import VectorField

MAX_FACES = 64


class Balance(Relations):
    """Each equation as gains against losses, with the conserved sums held at their levels at `anchor`."""

    def __init__(self, field: VectorField, anchor: np.ndarray) -> None:
        self.field, self.size = field, len(field.states)
        zeros, values = list(field.polys), dict(field.values)
        for place, law in enumerate(field.conservation[0]):
            weights = {name: value for name, value in zip(field.states, law, strict=True) if value}
            values |= {f"#{place}{name}": value for name, value in weights.items()} | {f"#{place}": law @ anchor}
            zeros.append(total(symbol(f"#{place}{name}") * symbol(name) for name in weights) - symbol(f"#{place}"))
        super().__init__([(p, "==") for p in zeros], field.variables, field.variables, values)

    @np.errstate(all="ignore")
    def sides(self, x: np.ndarray) -> np.ndarray:
        return self._sides(x[:, None]).reshape(2, -1)

    def holds(self, x: np.ndarray) -> bool:
        gains, losses = self.sides(x)
        return bool(np.all(abs(gains - losses) <= 1e-8 * abs(gains)))

    def rows(self, face: np.ndarray) -> np.ndarray:
        """One equation for each state of the face: each conserved sum replaces one that it makes redundant."""
        laws, rows = self.field.conservation[0][:, face], np.flatnonzero(face)
        for place in range(len(laws)):
            if abs(laws[place]).max(initial=0) > 1e-9:
                pivot = np.argmax(abs(laws[place]))
                rows[pivot] = self.size + place
                laws = laws - np.outer(laws[:, pivot], laws[place] / laws[place, pivot])
        return rows

    @np.errstate(all="ignore")
    def equations(self, x: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """log(gains/losses) in `rows`, and its derivatives by the logarithms of the variables in `columns`."""
        residuals, sizes = self._residuals(x[:, None])
        return residuals[rows, 0], super()._jacobians(x[:, None], sizes + (sizes == 0))[0, rows][:, columns]

    def _jacobians(self, points: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Newton's method moves the states alone, and not the field's free parameters."""
        return super()._jacobians(points, sizes) * (np.arange(len(points)) < self.size)

    @np.errstate(all="ignore")
    def roots(self, starts: np.ndarray, face: np.ndarray) -> np.ndarray:
        """The points to which the starts converge, with the states outside the face held at zero."""
        active = np.isin(np.arange(len(self._equal)), self.rows(face))[:, None]
        points, found = self.solve(starts.T, skip=~active.repeat(len(starts), axis=1), steps=80)
        points = points[:, found]
        # One more step gives the last digits.
        residuals, sizes = self._residuals(points)
        return (points * np.exp(self._steps(points, np.where(active, residuals, 0), sizes, active))).T


def _closed(field: VectorField, present: np.ndarray, point: np.ndarray) -> np.ndarray:
    """For each row of `present`, those states and all that they feed."""
    size, present = len(field.states), present.copy()
    growing = np.arange(len(present))
    while len(growing):
        x = np.tile(point, (len(growing), 1))
        x[:, :size] *= present[growing]
        rates = field(x)
        if (undefined := np.isnan(rates)).any():  # as S*I/N is where nobody is: take the limit
            rates[undefined] = (abs(field(np.maximum(x, 1e-100))) > 1e-20)[undefined]
        fed = (rates != 0) & ~present[growing]
        present[growing] |= fed
        growing = growing[fed.any(axis=1)]
    return present


def faces(balance: Balance, extra: np.ndarray) -> Iterator[np.ndarray]:
    """The invariant faces of the orthant that can hold an equilibrium, each as the mask of its positive states."""
    field, size = balance.field, balance.size
    point = np.r_[np.random.default_rng(0).uniform(0.3, 0.7, size), extra]
    queue = [_closed(field, np.zeros((1, size), dtype=bool), point)[0]]
    seen = {queue[0].tobytes()}

    def viable(face: np.ndarray) -> bool:
        gains, losses = balance.sides(np.r_[point[:size] * face, extra])
        return bool(np.all((gains == 0) == (losses == 0)))

    for face in queue:
        if viable(face):
            yield face
        for larger in [*_closed(field, face | np.eye(size, dtype=bool)[~face], point), np.ones(size, dtype=bool)]:
            # In a small model a face with no equilibrium is still a step toward states that need one another.
            if larger.tobytes() not in seen and (
                larger.all() or len(queue) < MAX_FACES and (size < 7 or viable(larger))
            ):
                queue.append(larger)
            seen.add(larger.tobytes())


def _starts(scale: np.ndarray, face: np.ndarray, sparse: np.ndarray, count: int) -> np.ndarray:
    """Points around `scale`: the `sparse` states at a common level from rare to plentiful, and all with noise."""
    random = np.random.default_rng(1)
    level = np.linspace(0.5, -7, count)[:, None] * sparse
    noise = random.normal(size=(count, len(scale))) * np.resize([0.1, 0.5, 1.0, 2.5], count)[:, None]
    return scale * 10 ** (level + noise) * face


def find_roots(
    balance: Balance, scale: np.ndarray, infected: np.ndarray, extra: np.ndarray, effort: float = 1.0
) -> list[tuple[np.ndarray, bool]]:
    """Each equilibrium found, and whether it is isolated in its face. A continuum has one representative.

    `scale` is a guess at the size of each state, and `extra` holds the field's free parameters.
    """
    size, found = balance.size, []
    count = int(np.clip(effort * 60_000 / size**2, 4, effort * 96))
    for face in faces(balance, extra):
        starts = _starts(scale, face, infected if (infected & face).any() else face, count)
        starts = np.c_[starts, np.tile(extra, (count, 1))]
        own: list[tuple[np.ndarray, bool]] = []
        columns = np.flatnonzero(face)
        # Points within the scale come first, so that the one that stands for a continuum is likely in the region.
        for x in sorted(balance.roots(starts, face), key=lambda x: (x[:size] > 1.001 * scale).any()):
            if any(np.allclose(x, other, rtol=1e-5, atol=0) for other, _ in own) or not balance.holds(x):
                continue
            matrix = balance.equations(x, balance.rows(face), columns)[1]
            isolated = not face.any() or np.linalg.svd(matrix, compute_uv=False)[-1] > 1e-11
            # A singular solution with a vanishing state has only slid toward a smaller face.
            if isolated or (all(flag for _, flag in own) and (x[columns] / scale[columns]).min() > 1e-8):
                own.append((x, bool(isolated)))
        found += sorted(own, key=lambda pair: (float(pair[0][:size] @ infected), *pair[0]))
    return found
