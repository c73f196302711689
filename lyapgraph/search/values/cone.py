"""A point inside a cone of weights and Gram matrices at which a linear map vanishes, by an interior-point method.

The problem is homogeneous and has no objective, so the path ends at a solution of the largest support (Goldman and
Tucker). What tends to zero on the way is dropped. The steps are Mehrotra's, in the direction of Helmberg and others.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse

from lyapgraph.algebra.effort import spend

Array = np.ndarray
Parts = list[Array]
"""The weights as a stack of 1 by 1 matrices, and then a stack of Gram matrices for each size."""

_STEPS, _PASSES, _LEAST = 45, 5, 1e-13
_FLOPS = 10_000
"""How many operations in floats count as one unit of work."""


@cache
def _contrasts(size: int) -> Array:
    """An orthonormal basis of the vectors whose entries sum to zero."""
    return np.asarray(scipy.linalg.helmert(size).T)


def _turned(stack: Array) -> Array:
    return stack.transpose(0, 2, 1)


def full(stack: Array) -> Array:
    """Gram matrices on all the monomials of their blocks, with rows that sum to zero."""
    basis = _contrasts(stack.shape[1] + 1)
    return np.asarray(basis @ stack @ basis.T)


def _reduced(stack: Array) -> Array:
    basis = _contrasts(stack.shape[1])
    found = basis.T @ stack @ basis
    return np.asarray(found + _turned(found)) / 2


def _inverse(parts: Parts) -> Parts:
    return [1 / parts[0], *map(np.linalg.inv, parts[1:])]


def _reach(parts: Parts) -> Callable[[Parts], float]:
    """How far one may go from here in a direction without leaving the cone."""
    roots = [np.linalg.inv(np.linalg.cholesky(stack)) for stack in parts[1:]]

    def longest(steps: Parts) -> float:
        slopes = [np.linalg.eigvalsh(r @ step @ _turned(r)) for r, step in zip(roots, steps[1:], strict=True)]
        return float(1 / max(1e-9, *(-each.min(initial=0) for each in (steps[0] / parts[0], *slopes))))

    return longest


def _moved(parts: Parts, steps: Parts, length: float) -> Parts:
    return [part + length * step for part, step in zip(parts, steps, strict=True)]


def _dot(left: Parts, right: Parts) -> float:
    return float(sum(np.vdot(a, b) for a, b in zip(left, right, strict=True)))


def independent(free: Array) -> Array:
    """The places of columns that span the same space as all of them."""
    if not free.size:
        return np.zeros(0, dtype=int)
    spend(2 * len(free) * free.shape[1] ** 2 // _FLOPS)
    r, order = scipy.linalg.qr(free / np.maximum(abs(free).max(axis=0), 1e-300), mode="r", pivoting=True)
    return np.sort(order[: int((abs(r.diagonal()) > 1e-13).sum())])


def _complement(free: Array, sizes: Array) -> Array:
    """A basis of what is orthogonal to independent columns. It is orthonormal once the rows are times their sizes."""
    spend(4 * len(free) ** 2 * free.shape[1] // _FLOPS)
    scaled = free / sizes[:, None]
    if not free.size:
        return np.diag(1 / sizes)
    scaled /= abs(scaled).max(axis=0)
    order = np.argsort(-abs(scaled).max(axis=1), kind="stable")
    q = scipy.linalg.qr(scaled[order], pivoting=True, check_finite=False)[0]
    return np.asarray(q[np.argsort(order), free.shape[1] :] / sizes[:, None])


class Projector:
    """Solves the normal equations among the vectors that are orthogonal to the `free` columns.

    The rows' sizes drift apart by many orders along the path, so the basis of those vectors is scaled anew as they do.
    """

    def __init__(self, free: Array) -> None:
        self.free = free[:, independent(free)]
        self._sizes, self._basis = np.zeros(len(free)), free

    def _rescale(self, sizes: Array) -> None:
        # A row that only free columns reach takes its size from theirs.
        with np.errstate(divide="ignore", invalid="ignore"):
            relative = np.where((self.free != 0) & (sizes > 0)[:, None], sizes[:, None] / abs(self.free), np.inf)
            room = relative.min(axis=0)
            lent = np.where(self.free != 0, abs(self.free) * room, np.inf).min(axis=1, initial=np.inf)
        sizes = np.where(sizes > 0, sizes, np.where(np.isfinite(lent), lent, 1))
        drift = self._sizes / sizes
        if not drift.max() < 100 * drift.min():
            self._sizes, self._basis = sizes, _complement(self.free, sizes)

    def solver(self, normal: Array) -> Callable[[Array], Array]:
        self._rescale(np.sqrt(abs(normal.diagonal())))
        basis, (rows, rank) = self._basis, self._basis.shape
        spend(2 * rows * rank * (rows + rank) // _FLOPS)
        small = basis.T @ normal @ basis
        # Some equations follow from the others, so the matrix needs a ridge above its rounding errors.
        size = np.eye(rank) * (normal.diagonal() @ basis**2).max(initial=0)
        try:
            factor = scipy.linalg.cho_factor(small + 1e-15 * size, check_finite=False)
        except np.linalg.LinAlgError:
            factor = scipy.linalg.cho_factor(small + 1e-12 * size, check_finite=False)
        return lambda r: basis @ scipy.linalg.cho_solve(factor, basis.T @ r, check_finite=False)


@dataclass
class Cone:
    """The sums of the `columns` at the places `used`, and of Gram matrices whose entries go to the rows `blocks`."""

    columns: scipy.sparse.csc_matrix
    used: Array
    blocks: Sequence[Array]

    @cached_property
    def _matrix(self) -> scipy.sparse.csc_matrix:
        return self.columns[:, self.used]

    @cached_property
    def _places(self) -> Array:
        rows = self.columns.shape[0]
        upper = [stack[:, *np.triu_indices(stack.shape[1])] for stack in self.blocks]
        return np.concatenate([[], *((each[:, :, None] * rows + each[:, None]).ravel() for each in upper)]).astype(int)

    def centre(self) -> Parts:
        sizes = [(len(self.used), 1), *((len(stack), stack.shape[1] - 1) for stack in self.blocks)]
        return [np.tile(np.eye(size), (count, 1, 1)) for count, size in sizes]

    def image(self, parts: Parts) -> Array:
        found = self._matrix @ parts[0].ravel()
        for rows, stack in zip(self.blocks, parts[1:], strict=True):
            found += np.bincount(rows.ravel(), full(stack).ravel(), len(found))
        return np.asarray(found)

    def adjoint(self, y: Array) -> Parts:
        return [(self._matrix.T @ y).reshape(-1, 1, 1), *(_reduced(y[rows]) for rows in self.blocks)]

    def normal(self, x: Parts, z: Parts) -> Array:
        """The matrix that takes y to the image of x adjoint(y) z."""
        rows = self.columns.shape[0]
        spend(100 * len(self._places) // _FLOPS + 400 * len(x))
        entries: list[Array] = [np.zeros(0)]
        for left, right in zip(map(full, x[1:]), map(full, z[1:]), strict=True):
            i, j = np.triu_indices(left.shape[1])
            half = np.where(i == j, 0.5, 1)
            li, lj, ri, rj = left[:, i], left[:, j], right[:, i], right[:, j]
            both = li[:, :, i] * rj[:, :, j] + li[:, :, j] * rj[:, :, i] + lj[:, :, i] * ri[:, :, j]
            entries.append(((both + lj[:, :, j] * ri[:, :, i]) * np.outer(half, half)).ravel())
        normal = (self._matrix.multiply((x[0] * z[0]).ravel()) @ self._matrix.T).toarray()
        normal += np.bincount(self._places, np.concatenate(entries), rows**2).reshape(rows, rows)
        return np.asarray(normal)

    def path(self, x: Parts, free: Array, least: float) -> Iterator[tuple[Parts, Array, float]]:
        """The primal and the dual points from x on, with their mean product. That is 0 where x is a solution."""
        projector, s, y = Projector(free), _inverse(x), np.zeros(len(free))
        order = sum(stack.shape[0] * stack.shape[1] for stack in x)
        for _ in range(_STEPS):
            yield x, y, (mean := _dot(x, s) / order)
            z = _inverse(s)
            solve, primal, dual = projector.solver(self.normal(x, z)), _reach(x), _reach(s)
            excess, slack = self.image(x), _moved(s, self.adjoint(y), 1)

            def weighed(step: Parts, x: Parts = x, z: Parts = z) -> Parts:
                products = [a @ b @ c for a, b, c in zip(x, step, z, strict=True)]
                return [(product + _turned(product)) / 2 for product in products]

            def direction(aim: Parts, share: float) -> tuple[Parts, Array, Parts]:
                dx, dy = _moved(aim, weighed(slack), share), np.zeros(len(free))  # noqa: B023
                for _ in range(2):
                    more = solve(-share * excess - self.image(dx))  # noqa: B023
                    dx, dy = _moved(dx, weighed(self.adjoint(more)), 1), dy + more
                return dx, dy, [-share * a - b for a, b in zip(slack, self.adjoint(dy), strict=True)]  # noqa: B023

            dx, dy, ds = direction([-part for part in x], 1)
            if (length := primal(dx)) > 1.25:
                yield _moved(x, dx, 1), y, 0
                return
            sigma = max((1 - min(1, length, dual(ds))) ** 2, 0.02)
            aim = _moved(_moved([-part for part in x], z, sigma * mean), weighed(ds, dx), -1)
            dx, dy, ds = direction(aim, 1 - sigma)
            length = min(1, 0.9 * primal(dx), 0.9 * dual(ds))
            if length < 1e-2 or mean < least or _dot(dx, ds) > 0.5 * (1 - sigma) * mean * order:
                return
            x, y, s = _moved(x, dx, length), y + length * dy, _moved(s, ds, length)

    def face(self, x: Parts, before: Parts, fall: float, split: bool) -> tuple[Cone, Parts]:
        """Without the weights and the monomials of blocks that have shrunk by the factor `fall` or more."""
        kept = (x[0] > fall * before[0]).ravel()
        blocks, grams = [], []
        for stack, new, old in zip(self.blocks, map(full, x[1:]), map(full, before[1:]), strict=True):
            for rows, gram, earlier in zip(stack, new, old, strict=True):
                for part in _surviving(gram, earlier, fall, split):
                    blocks.append(rows[np.ix_(part, part)])
                    grams.append(gram[np.ix_(part, part)])
        return Cone(self.columns, self.used[kept], stacked(blocks)), [x[0][kept], *map(_reduced, stacked(grams))]

    def inside(
        self, x: Parts, free: Array, enough: Callable[[Array], bool], least: float = _LEAST
    ) -> Solution | list[Array]:
        """A solution on a face that uses `enough` columns, or else some dual points that stand in its way."""
        waiting: list[tuple[Cone, Parts]] = [(self, x)]
        duals: list[Array] = []
        for _ in range(_PASSES):
            if not waiting:
                break
            (cone, x), points = waiting.pop(0), []
            with suppress(np.linalg.LinAlgError):
                for point in cone.path(x, free, least):
                    points.append(point)
            if points and not points[-1][2]:
                return Solution(cone, points[-1][0])
            if len(points) > 2:
                x, _, mean = points[-1]
                duals = duals or [-y for _, y, _ in points[:2:-3]]
                before, _, earlier = next((point for point in reversed(points) if point[2] > 100 * mean), points[0])
                faces = [cone.face(x, before, (mean / earlier) ** 0.35, split) for split in (False, True)]
                waiting = faces if enough(faces[0][0].used) else []
        return duals


class Solution(NamedTuple):
    """A point inside a cone, whose image the free columns cancel."""

    cone: Cone
    x: Parts


def _surviving(new: Array, old: Array, fall: float, split: bool) -> list[Array]:
    """The parts of a block on which its Gram matrix has not shrunk.

    Where the coefficients of some monomials come to sum to zero, those monomials may be `split` off.
    """
    alive = np.flatnonzero(new.diagonal() > fall * old.diagonal())
    if len(alive) < 2 or not split:
        return [alive] * (len(alive) > 1)
    try:
        ratios, vectors = scipy.linalg.eigh(*_reduced(np.array([each[np.ix_(alive, alive)] for each in (new, old)])))
    except np.linalg.LinAlgError:
        return []
    gone = np.linalg.qr(_contrasts(len(alive)) @ vectors[:, ratios < fall])[0]
    leaders = (abs(gone[:, None] - gone).max(axis=2, initial=0) < 1e-2).argmax(axis=1)
    return [part for leader in np.unique(leaders) if len(part := alive[leaders == leader]) > 1]


def stacked(matrices: Sequence[Array]) -> Parts:
    return [np.array([m for m in matrices if len(m) == size]) for size in sorted(set(map(len, matrices)))]
