"""Looking for a state of a domain at which an expression is positive, at fixed values."""

from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np

from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.linear import solve
from lyapgraph.algebra.poly import ONE, Poly, starred, symbol
from lyapgraph.certificate.witnesses import Values
from lyapgraph.numerics.batch import Batch, Jacobian
from lyapgraph.numerics.newton import TINY
from lyapgraph.search.refute.exact import rounded
from lyapgraph.search.refute.space import Space
from lyapgraph.structure.compartments import populations

Excess = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""At each point, the expression and the size of its terms."""

ROUND = np.log([0.1, 0.25, 0.5, 0.8, 1, 1.25, 1.6, 2, 3, 5, 10])
NOISE, FAINT, CLEAR = 1e-10, 1e-5, 1e-3
"""Sizes of an expression relative to its terms: lost in rounding, worth improving, and plain to see."""
FARTHEST = 12.0


class Domain:
    """The states that satisfy some relations. One is given by the logarithms of its multiples of the reference."""

    def __init__(
        self, space: Space, point: np.ndarray, relations: Sequence[tuple[Poly, str]], used: Collection[str]
    ) -> None:
        self.space, self.point = space, point
        stars = space.named(point, [starred(x) for x in space.states])
        # An equality is kept by a state that the function does not use, or else by a large one.
        order = sorted(space.states, key=lambda x: (not stars[starred(x)], x in used, -stars[starred(x)]))
        self.known = solve([g for g, op in relations if op == "=="], order) or {}
        self.free = [x for x in space.states if x not in self.known]
        self._rows, self._pivots = ([space.row[x] for x in names] for names in (self.free, self.known))
        self._solved = Batch(list(self.known.values()), space.names)
        limits = [*self.known.values(), *(substitute(g, self.known) for g, op in relations if op != "==")]
        self._limits = Batch(limits, space.names)
        self._slopes = Jacobian(limits, space.names, self.free)(point[:, None])[0]

        self._absent = np.array([not stars[starred(x)] for x in self.free], dtype=bool)
        small = 10.0 ** np.floor(np.log10(min([x for x in stars.values() if x], default=1)) - 2)
        self._units = np.where(self._absent, small, [stars[starred(x)] for x in self.free])
        infected = set(space.system.infected)
        groups = [infected, set(self.free) - infected, set(self.free)]
        groups += [
            part for group in populations(space.field) for part in (infected & set(group), set(group) - infected)
        ]
        moves = [[x in group for x in self.free] for group in groups]
        self._groups = np.unique(np.array([*moves, *np.eye(len(self.free))], dtype=bool), axis=0)

    def _points(self, logs: np.ndarray) -> np.ndarray:
        points = self.point[:, None].repeat(logs.shape[1], axis=1)
        points[self._rows] = self._units[:, None] * np.exp(logs)
        points[self._pivots] = self._solved(points)
        return points

    def _pulled_in(self, logs: np.ndarray) -> np.ndarray:
        """Shrink the states that break an upper limit until they meet it."""
        logs = np.clip(logs, -FARTHEST, FARTHEST)
        values = self._limits(self._points(logs))
        for place, slopes in enumerate(self._slopes):
            load = np.maximum(-slopes, 0) @ (self._units[:, None] * np.exp(logs))
            share = (1 + values[place] / load) * (
                1 if np.count_nonzero(slopes) == 1 and place >= len(self.known) else 0.99
            )
            logs[slopes < 0] += np.where((values[place] < 0) & (share > 0), np.log(share), 0)
        return logs

    def score(self, excess: Excess, logs: np.ndarray) -> np.ndarray:
        """Positive where the expression is. Negative scores are stretched near the reference, where all are zero."""
        points = self._points(logs)
        value, size = excess(points)
        relative = value / (size + TINY) - NOISE
        near = 1 if self._absent.any() else np.clip((logs**2).sum(axis=0), 1e-12, 1)
        limits, sizes = self._limits.with_sizes(points)
        inside = (limits >= -1e-13 * sizes).all(axis=0) & (points[self._pivots] > 0).all(axis=0)
        return np.where(inside & np.isfinite(relative), np.where(relative > 0, relative, relative / near), -np.inf)

    def _climb(self, excess: Excess, logs: np.ndarray, steps: int) -> tuple[np.ndarray, float]:
        """Set one state, or one group of states, to a round multiple while that helps."""
        best = -np.inf
        for _ in range(steps):
            trials = np.where(self._groups.T[:, :, None], ROUND, logs[:, None, None]).reshape(len(logs), -1)
            scores = self.score(excess, trials)
            if not scores.max() > best:
                break
            logs, best = trials[:, scores.argmax()], scores.max()
            if best > CLEAR:
                break
        return logs, best

    def _curvature(self, excess: Excess) -> np.ndarray:
        """States along the direction in which the expression curves upward most at the reference."""
        n = len(self.free)
        steps = 1e-3 * np.eye(n)
        pairs = [(steps[:, :, None] + side * steps[:, None, :]).reshape(n, -1) for side in (1, -1)]
        values = [sum(excess(self._points(logs * side))[0] for side in (1, -1)) for logs in pairs]
        hessian = np.nan_to_num(np.reshape(values[0] - values[1], (n, n)), posinf=0, neginf=0)
        scale = 1 / np.sqrt(np.maximum(abs(np.diag(hessian)), 1e-9 * abs(hessian).max() + TINY))
        direction = np.linalg.eigh(hessian * scale * scale[:, None])[1][:, -1] * scale
        return np.outer(
            direction / abs(direction).max(), [side * t for t in (0.01, 0.1, 0.3, 0.7, 1.5) for side in (1, -1)]
        )

    def _evolve(self, excess: Excess, centre: np.ndarray, spread: float, steps: int) -> tuple[np.ndarray, float]:
        """Sample a normal distribution, and refit it to the best samples."""
        n, width = len(centre), max(40, min(160, self.space.width))
        covariance, best, record = spread**2 * np.eye(n), centre, -np.inf
        for _ in range(steps):
            noise = np.linalg.cholesky(covariance + 1e-12 * np.eye(n)) @ self.space.rng.standard_normal((n, width))
            trials = self._pulled_in(centre[:, None] + noise)
            scores = self.score(excess, trials)
            if scores.max() > record:
                best, record = trials[:, scores.argmax()], scores.max()
            if record > CLEAR:
                break
            elite = trials[:, np.argsort(-scores, kind="stable")[: width // 6]] - centre[:, None]
            centre, covariance = centre + elite.mean(axis=1), 0.6 * covariance + 0.4 * elite @ elite.T / elite.shape[1]
        return best, record

    def _maximum(self, excess: Excess, effort: int) -> tuple[np.ndarray, float]:
        """Round multiples first; then random states, and local maximisation from the best of them."""
        n = len(self.free)
        found = [self._climb(excess, np.zeros(n), 2 + 2 * effort) if n < 200 else (np.zeros(n), -np.inf)]
        if found[0][1] > FAINT:
            return found[0]
        parts = [self.space.rng.standard_normal((n, 60 * effort)) * spread for spread in (0.5, 2, 5)]
        trials = self._pulled_in(np.hstack([*parts, *([self._curvature(excess)] if n < 40 else [])]))
        scores = self.score(excess, trials)
        found.append((trials[:, scores.argmax()], scores.max()))
        for centre, spread in [(found[1][0], 0.5), (found[0][0], 0.5), (np.zeros(n), 3.0)][:effort]:
            if max(score for _, score in found) < FAINT:
                found.append(self._evolve(excess, centre, spread, 10 + 10 * effort))
        best, record = max(found, key=lambda pair: pair[1])
        if 0 < record < FAINT:
            found.append(self._evolve(excess, best, 0.1, 60))
        return max(found, key=lambda pair: pair[1])

    def search(self, excess: Excess, effort: int) -> Iterator[Values]:
        """States where the expression seems positive, as exact multiples of the reference."""
        if not self.free:
            return
        best, record = self._maximum(excess, effort)
        for digits in (1, 2, 3, 5, 9) if record > 0 else ():
            sizes = np.exp(best) * np.where(self._absent, self._units, 1)
            short = [rounded(size, digits) for size in sizes]
            logs = best + np.log(np.array([float(p.number()) for p in short]) / sizes)  # type: ignore[arg-type]
            if self.score(excess, logs[:, None])[0] > record / 3:
                units = [
                    ONE if absent else symbol(starred(x)) for x, absent in zip(self.free, self._absent, strict=True)
                ]
                state = {x: size * unit for x, size, unit in zip(self.free, short, units, strict=True)}
                state |= {x: substitute(p, state) for x, p in self.known.items()}
                yield {x: str(state[x]) for x in self.space.states}
