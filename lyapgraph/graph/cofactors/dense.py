"""Float cofactors of a dense digraph: the subtraction-free elimination (GTH), in blocks so that BLAS does the work.

Plain floats are tried first, with each row scaled to size 1. Their result stands if it shows that underflow cannot have
mattered, or if no product could underflow at all. Otherwise the work is done with the exponents kept apart.
"""

import math
from collections.abc import Callable

import numpy as np

from lyapgraph.graph.cofactors.scaled import ONE, SCALED, Scaled

_BLOCK = 48
_RANGE = 480  # in powers of two: two such factors, and a sum of their products, still make a normal float
_ABSENT = -(2**30)  # the exponent of zero


class _ZeroPivot(Exception):
    """No path leads to this vertex from those that are left, so it lies in a source component."""

    def __init__(self, vertex: int) -> None:
        self.vertex = vertex


def cofactors_of_array(weights: np.ndarray) -> dict[int, Scaled]:
    """The cofactors that do not vanish, for a square array of finite floats >= 0. The diagonal is ignored."""
    mantissas, exponents = np.frexp(weights)
    np.fill_diagonal(mantissas, 0)
    return _cofactors(mantissas, exponents)


def cofactors_of_entries(size: int, entries: list[tuple[int, int, float, int]]) -> dict[int, Scaled]:
    """The same for entries (i, j, mantissa, exponent)."""
    i, j, mantissa, exponent = map(np.array, zip(*entries, strict=True))
    mantissas, exponents = np.zeros((size, size)), np.zeros((size, size), dtype=np.int32)
    mantissas[i, j], exponents[i, j] = mantissa, exponent
    return _cofactors(mantissas, exponents)


def _cofactors(mantissas: np.ndarray, exponents: np.ndarray) -> dict[int, Scaled]:
    exponents[mantissas == 0] = _ABSENT
    shifts = np.where(mantissas.any(axis=1), exponents.max(axis=1), 0)
    with np.errstate(under="ignore"):
        scaled = np.ldexp(mantissas, exponents - shifts[:, None])
    try:
        found = _despite_underflow(scaled)
        if found is None:
            if np.count_nonzero(_in_range(scaled)) < np.count_nonzero(mantissas):
                raise FloatingPointError
            found = _rooted(_without_underflow, scaled)
    except FloatingPointError:
        return _rooted(_apart, mantissas, exponents)
    # A tree has one arc from each row but its root's.
    total = int(shifts.sum(dtype=np.int64))
    return {k: (mantissa, exponent + total - int(shifts[k])) for k, (mantissa, exponent) in found.items()}


def _rooted(method: Callable[..., dict[int, Scaled]], *arrays: np.ndarray) -> dict[int, Scaled]:
    """Run a method that needs the last vertex to be the root of a spanning tree."""
    try:
        return method(*arrays)
    except _ZeroPivot as source:
        order = [k for k in range(len(arrays[0])) if k != source.vertex] + [source.vertex]
    try:
        found = method(*(array[np.ix_(order, order)] for array in arrays))
    except _ZeroPivot:
        return {}
    return {order[k]: value for k, value in found.items()}


def _in_range(factor: np.ndarray) -> np.ndarray:
    # BLAS does not report underflow reliably, so its operands are checked beforehand.
    least = factor.min()
    if least == 0:
        least = factor.min(where=factor > 0, initial=1.0)
    if not 2.0**-_RANGE <= least <= factor.max(initial=1.0) <= 2.0**_RANGE:
        raise FloatingPointError
    return factor


def _despite_underflow(weights: np.ndarray) -> dict[int, Scaled] | None:
    try:
        with np.errstate(all="ignore"):
            c, pivots = _blocked(weights, lambda factor: factor)
            # An underflow changes a weight by at most 2^-1074 / (least pivot), and a change e in a weight changes each
            # cofactor by a fraction e max(c) / min(pivot * c), both up to a power of the size.
            harmless = c.min() / c.max() * min([1.0, *pivots]) ** 2 > 2.0**-880
    except _ZeroPivot:
        return None
    return _times_pivots(c, pivots) if harmless else None


def _without_underflow(weights: np.ndarray) -> dict[int, Scaled]:
    with np.errstate(all="raise"):
        return _times_pivots(*_blocked(weights, _in_range))


def _times_pivots(c: np.ndarray, pivots: list[float]) -> dict[int, Scaled]:
    last = ONE
    for pivot in pivots:
        last = SCALED.product(last, math.frexp(pivot))
    return {k: SCALED.product(last, math.frexp(value)) for k, value in enumerate(c.tolist()) if value}


def _blocked(weights: np.ndarray, checked: Callable[[np.ndarray], np.ndarray]) -> tuple[np.ndarray, list[float]]:
    """The cofactors over the last one, and the pivots."""
    a = np.array(weights, order="C")
    size = len(a)
    blocks = [(start, min(start + _BLOCK, size - 1)) for start in range(0, size - 1, _BLOCK)]
    pivots: list[float] = []
    for start, end in blocks:
        # Each block's rows and columns receive all the earlier removals at once.
        if start:
            a[start:end, start:] += a[start:end, :start] @ a[:start, start:]
            a[end:, start:end] += a[end:, :start] @ a[:start, start:end]
        inverse = _inverse(a[start:end, start:end], checked(a[start:end, end:]).sum(axis=1), pivots)
        a[end:, start:end] = checked(checked(a[end:, start:end]) @ checked(inverse))
    c = np.ones(size)
    for start, end in reversed(blocks):
        c[start:end] = checked(c[end:] @ a[end:, start:end])
    return c, pivots


def _inverse(block: np.ndarray, outside: np.ndarray, pivots: list[float]) -> np.ndarray:
    """The inverse of a diagonal block of the Laplacian, by Gauss-Jordan steps whose pivots are sums."""
    size = len(block)
    # Transposed, so that what each step touches is contiguous.
    work = np.vstack([block.T, outside, np.eye(size)])
    for k in range(size):
        active = work[k + 1 : size + k + 2]
        pivot = active[: size - k, k].sum()
        if pivot == 0:
            raise _ZeroPivot(len(pivots))
        pivots.append(float(pivot))
        shares = active[:, k] / pivot
        work[k, k] = 0
        active += shares[:, None] * work[k]
        active[:, k] = shares
    return work[size + 1 :].T


def _apart(mantissas: np.ndarray, exponents: np.ndarray) -> dict[int, Scaled]:
    m, e = mantissas.copy(), exponents.copy()
    size = len(m)
    last = ONE
    with np.errstate(under="ignore"):
        for k in range(size - 1):
            pivot = _total(m[k, k + 1 :], e[k, k + 1 :])
            if pivot[0] == 0:
                raise _ZeroPivot(k)
            last = SCALED.product(last, pivot)
            below, right = k + 1 + np.flatnonzero(m[k + 1 :, k]), k + 1 + np.flatnonzero(m[k, k + 1 :])
            m[below, k] /= pivot[0]
            e[below, k] -= pivot[1]
            full = len(below) == len(right) == size - k - 1
            part = np.s_[k + 1 :, k + 1 :] if full else np.ix_(below, right)
            old, new = e[part], np.add.outer(e[below, k], e[k, right])
            top = np.maximum(old, new)
            added = np.ldexp(m[part], old - top) + np.ldexp(np.outer(m[below, k], m[k, right]), new - top)
            m[part], shift = np.frexp(added)
            e[part] = top + shift
        c_m, c_e = np.zeros(size), np.zeros(size, dtype=np.int64)
        c_m[-1], c_e[-1] = last
        for k in reversed(range(size - 1)):
            c_m[k], c_e[k] = _total(c_m[k + 1 :] * m[k + 1 :, k], c_e[k + 1 :] + e[k + 1 :, k])
    return {k: (float(c_m[k]), int(c_e[k])) for k in range(size) if c_m[k]}


def _total(mantissas: np.ndarray, exponents: np.ndarray) -> Scaled:
    present = mantissas > 0
    if not present.any():
        return 0.0, 0
    top = int(exponents[present].max())
    shifts = np.maximum(exponents[present] - top, -2000).astype(np.int32)
    mantissa, shift = math.frexp(np.ldexp(mantissas[present], shifts).sum())
    return mantissa, top + shift
