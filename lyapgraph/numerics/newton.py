"""Newton's method, for moving positive points onto equations and into inequalities.

A relation gain - loss is solved as log(gain/loss) in the logarithms of the unknowns. That is nearly linear for rate
laws, keeps the unknowns positive, and does not converge to the disease-free equilibrium by mistake.

Every search for equilibria in floats uses it. The checker, and a proof at given values, need Arb's balls instead.
"""

from collections.abc import Sequence

import numpy as np

from lyapgraph.algebra.poly import Poly, total
from lyapgraph.numerics.batch import Batch, Jacobian, Known, folded

TINY = 1e-100
"""What stands for zero, so that the derivative of x^p has a value there."""
VANISHED = 1e-80
"""A sum of terms below this has a factor that stands for zero."""
LONGEST_STEP = 2.0


def _gain(g: Poly, names: frozenset[str], values: Known) -> Poly:
    if values is None:
        return Poly({m: value for m, value in g.terms.items() if value > 0})
    groups = g.collected(names)
    return total(groups[m].scaled(m) for m, value in folded(g, names, values).items() if value > 0)


class Relations:
    """Relations (g, op) over `names`, to be solved for the names `unknown`."""

    def __init__(
        self, relations: Sequence[tuple[Poly, str]], names: Sequence[str], unknown: Sequence[str], values: Known = None
    ) -> None:
        variables = frozenset(names)
        gains = [_gain(g, variables, values) for g, _ in relations]
        sides = [*gains, *(gain - g for gain, (g, _) in zip(gains, relations, strict=True))]
        self._sides, self._slopes = Batch(sides, names, values), Jacobian(sides, names, unknown, values)
        self._equal = np.array([op == "==" for _, op in relations], dtype=bool)[:, None]
        place = {name: index for index, name in enumerate(names)}
        self._unknown = np.array([place[name] for name in unknown], dtype=int)

    def _residuals(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residuals, and what the slopes of the gains and of the losses are divided by."""
        gain, loss = self._sides(points).reshape(2, len(self._equal), points.shape[1])
        both, mean = (gain > 0) & (loss > 0), (abs(gain) + abs(loss)) / 2
        residuals = np.where(mean < VANISHED, 0, np.where(both, np.log(gain / loss), (gain - loss) / mean))
        return residuals, np.concatenate([np.where(both, gain, mean), np.where(both, loss, mean)])

    def hold(self, points: np.ndarray) -> np.ndarray:
        residuals = self._residuals(points)[0]
        return np.asarray((np.where(self._equal, -abs(residuals), residuals) >= -1e-9).all(axis=0))

    def solve(
        self, points: np.ndarray, margins: np.ndarray | float = 0.0, skip: np.ndarray | None = None, steps: int = 40
    ) -> tuple[np.ndarray, np.ndarray]:
        """The points after the shortest Newton steps, and which of them satisfy the relations.

        Inequalities are pushed to hold by `margins`. `skip` marks, for each point, relations that do not apply to it.
        """
        points, count = points.copy(), len(self._equal)
        shape = (count, points.shape[1])
        targets = np.where(self._equal, 0, np.broadcast_to(margins, shape))
        applies = np.ones(shape, dtype=bool) if skip is None else ~skip
        solved, busy = np.zeros(points.shape[1], dtype=bool), np.arange(points.shape[1])
        for step in range(steps + 1):
            residuals, sizes = self._residuals(points[:, busy])
            gaps = residuals - targets[:, busy]
            vanished = self._equal & (sizes[:count] + sizes[count:] < VANISHED)
            active = applies[:, busy] & ~vanished & (self._equal | ~(gaps > 1e-9))
            gaps = np.where(active, gaps, 0)
            broken = active & ~np.where(self._equal, abs(gaps) < 1e-12, residuals >= targets[:, busy] / 2)
            solved[busy] = ~broken.any(axis=0)
            going = ~solved[busy] & np.isfinite(gaps).all(axis=0)
            if step == steps or not going.any() or not len(self._unknown):
                break
            busy = busy[going]
            moves = self._steps(points[:, busy], gaps[:, going], sizes[:, going], active[:, going])
            points[np.ix_(self._unknown, busy)] *= np.exp(moves)
        return points, solved

    def _jacobians(self, points: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """At each point, the derivatives of the residuals by the logarithms of the unknowns."""
        unknowns, both, count = points[self._unknown].T, self._slopes(points) / sizes.T[:, :, None], len(self._equal)
        return (both[:, :count] - both[:, count:]) * np.where(unknowns > TINY, unknowns, 0)[:, None, :]

    def _steps(self, points: np.ndarray, gaps: np.ndarray, sizes: np.ndarray, active: np.ndarray) -> np.ndarray:
        """The shortest changes in the logarithms that close the `active` gaps to first order, cut to a safe length."""
        slopes = self._jacobians(points, sizes)
        slopes = np.where(active.T[:, :, None] & np.isfinite(slopes), slopes, 0)
        normal = slopes @ slopes.transpose(0, 2, 1)
        diagonal = np.arange(normal.shape[1])
        normal[:, diagonal, diagonal] = normal[:, diagonal, diagonal] * (1 + 1e-14) + 1e-14
        try:
            moves = -(slopes.transpose(0, 2, 1) @ np.linalg.solve(normal, gaps.T[:, :, None]))[:, :, 0]
        except np.linalg.LinAlgError:
            return np.zeros_like(points[self._unknown])
        return (moves / np.maximum(1, abs(moves).max(axis=1, keepdims=True) / LONGEST_STEP)).T
