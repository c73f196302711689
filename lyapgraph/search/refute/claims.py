"""Counterexamples to the claims: the search over parameter values."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
from flint import ctx

from lyapgraph.certificate.witnesses import ClaimName
from lyapgraph.kernel.witness.balls import FAILURES, PRECISION
from lyapgraph.model.model import Model
from lyapgraph.numerics.newton import TINY
from lyapgraph.search.refute.exact import round_values
from lyapgraph.search.refute.exits import Exits
from lyapgraph.search.refute.portrait import Portrait
from lyapgraph.search.refute.refutation import Refutation
from lyapgraph.search.refute.space import Face, Space

SPREADS = (0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0)
MAX_PORTRAITS = 12


def search_claim(model: Model, claim: ClaimName, stop: Callable[[], bool]) -> Refutation | None:
    side, evidence = 1 if claim == "endemic" else -1, None
    with np.errstate(all="ignore"), ctx.workprec(PRECISION), suppress(*FAILURES):
        space = Space(model)
        exits = Exits(space)
        for point in _suspects(space, side, exits, stop):
            with suppress(*FAILURES):
                for refutation in Portrait(space, point, claim, exits).refutations():
                    if refutation.witness:
                        return refutation
                    evidence = evidence or refutation
    return evidence


def _suspects(space: Space, side: int, exits: Exits, stop: Callable[[], bool]) -> Iterator[np.ndarray]:
    """Points at whose values the claim seems false, the file's values first. A solution that leaves comes last."""
    sources = [_first_values(space, side), _missing(space) if side > 0 else iter(())]
    sources += [
        _equilibria(space, side, face, 14 if place == 0 else 4) for place, face in enumerate(_faces(space, side))
    ]
    for source in (*sources, _leaving(space, side, exits)):
        count = 0
        while count < MAX_PORTRAITS and not stop() and (points := next(source, None)) is not None:
            for point in points.T:
                if not stop():
                    count += 1
                    yield point


def _nearest(space: Space, points: np.ndarray, count: int) -> np.ndarray:
    return points[:, np.argsort(space.distance(points), kind="stable")[:count]]


def _sample(space: Space, side: int, spread: float, sharpen: int = 0) -> np.ndarray:
    """Round values on one side of the threshold."""
    points = space.on_side(space.around_base(spread), side, sharpen)
    points = round_values(space, points, 3 if sharpen else 1 if spread > 1 else 2)
    return space.on_side(points[:, space.allowed(points)], side)


def _with_zeros(space: Space, points: np.ndarray) -> np.ndarray:
    """Copies of the points in which one parameter that may be zero is, and in which all are."""
    rows = [space.row[name] for name in space.system.data.nonnegative]
    copies = [points[:, :0]]
    for chosen in [[row] for row in rows[:20]] + ([rows] if len(rows) > 1 else []):
        copies.append(points.copy())
        copies[-1][chosen] = TINY
    joined = np.hstack(copies)
    return joined[:, space.allowed(joined)]


def _first_values(space: Space, side: int) -> Iterator[np.ndarray]:
    """The file's values, others near them on the right side of the threshold; then those with parameters at zero."""
    own = space.on_side(space.base[:, space.allowed(space.base)], side)
    yield own
    for spread in (1.0, 2.0, 4.0):
        points = _sample(space, side, spread)
        if points.size:
            # Prefer values at which every uninfected population lives, and R0 is well away from 1.
            cost = space.distance(points) - 5 * np.tanh(abs(space.threshold(points)))
            points = points[:, np.lexsort((cost, (points[space.stars] == TINY).sum(axis=0)))]
            yield points[:, :1]
            yield space.on_side(_with_zeros(space, own if own.size else points[:, :1]), side)
            return


def _missing(space: Space) -> Iterator[np.ndarray]:
    """Values with R0 > 1 at which no positive equilibrium is found."""
    for spread, sharpen in ((1.0, 0), (1.5, 4), (3.0, 0), (3.0, 3)):
        points = _sample(space, 1, spread, sharpen)
        points = np.hstack([points, space.on_side(_with_zeros(space, points[:, : 1 + space.width // 30]), 1)])
        for _ in range(4):
            points = points[:, ~space.settle(space.with_starts(points), space.mask(()))[1]]
        yield _nearest(space, points, 3)


def _faces(space: Space, side: int) -> list[Face]:
    """Where an equilibrium may break the claim: among the positive states; for R0 < 1, on the boundary too."""
    if side > 0:
        return [frozenset()]
    infected = set(space.system.infected)
    faces = space.faces([space.states])[::-1]
    healthy = [face for face in faces if infected <= face] if space.structure.disease_free.implicit else []
    return list(dict.fromkeys([frozenset(), *healthy[:2], *(face for face in faces if not infected <= face)]))[:5]


def _score(space: Space, side: int, face: Face, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points, which are equilibria, with their references; and a score that is positive if the claim is false."""
    points = space.disease_free(points)
    threshold = space.threshold(points)
    if side > 0 or face.issuperset(space.system.infected):
        score = np.where(threshold * side > 0.005, space.growth(points)[1] - 1e-4, -np.inf)
    else:
        # R0 - 1 also tends to zero at a forward bifurcation, but only with the distance between the equilibria.
        gaps = np.where(points[space.stars] > TINY, abs(np.log(points[space.state] / points[space.stars])), 0)
        gap = np.clip(gaps.max(axis=0), 1e-9, 1) if gaps.any() else 1
        score = (-np.log(np.maximum(1 + threshold, 0.1)) - 0.006) / gap
    return points, np.nan_to_num(score, nan=-np.inf, neginf=-np.inf)


def _equilibria(space: Space, side: int, face: Face, rounds: int) -> Iterator[np.ndarray]:
    """Choose equilibria and values together, and breed from those that come nearest to breaking the claim."""
    zero, width = space.mask(face), space.width
    elite, elite_scores = space.base[:, :0], np.zeros(0)
    for turn in range(rounds if width > 10 else 2):
        fresh = space.around_base(SPREADS[min(turn if rounds > 4 else 2 * turn, len(SPREADS) - 1)], width // 2 + 1)
        stars = space.disease_free(fresh)[space.stars]
        fresh[space.stars] = np.where(np.isnan(stars), 1, stars)
        parents = elite[:, space.rng.integers(elite.shape[1], size=width)] if elite.size else elite
        steps = np.exp(space.rng.uniform(-2.5, 0.5, parents.shape[1]))
        parents[space.state] *= np.exp(steps * space.rng.standard_normal(parents[space.state].shape))
        starts = np.hstack([space.with_starts(fresh), space.scattered(parents, steps)])
        points, found = space.settle(starts, zero, joint=True)
        points, scores = _score(
            space, side, face, points[:, found & (abs(np.log(points[space.values])) < 25).all(axis=0)]
        )
        yield _shortened(space, side, face, _nearest(space, points[:, scores > 0], 6))

        points, scores = np.hstack([elite, points]), np.concatenate([elite_scores, scores])
        best = np.argsort(-scores, kind="stable")[: max(2, width // 12)]
        best = best[np.isfinite(scores[best])]
        elite, elite_scores = points[:, best], scores[best]


def _shortened(space: Space, side: int, face: Face, points: np.ndarray) -> np.ndarray:
    """The points with as few digits as keep the score positive."""
    for digits in (1, 2, 3, 5) if points.size else ():
        short, found = space.settle(round_values(space, points, digits), space.mask(face))
        short, scores = _score(space, side, face, short[:, found])
        if (scores > 0).any():
            return short[:, scores > 0][:, :2]
    return points[:, :1]


def _leaving(space: Space, side: int, exits: Exits) -> Iterator[np.ndarray]:
    for spread in (1.0, 2.0, 4.0) if exits.faces else ():
        for _, points in exits.search(_sample(space, side, spread)):
            yield _nearest(space, points, 2)
