"""The sign of the largest real part of a matrix's eigenvalues."""

from collections.abc import Mapping

from flint import arb_mat, fmpq

from lyapgraph.algebra.reach import components
from lyapgraph.kernel.witness.balls import Number, sign


def growth(matrix: Mapping[str, Mapping[str, Number]]) -> int | None:
    """1 if the matrix is unstable, -1 if it is stable, 0 if it is exactly between; None if the balls do not decide."""
    signs = []
    for group in components({i: [j for j, entry in row.items() if sign(entry) != 0] for i, row in matrix.items()}):
        block = [[matrix[i].get(j, fmpq(0)) for j in group] for i in group]
        metzler = all(entry >= 0 for i, row in enumerate(block) for j, entry in enumerate(row) if i != j)
        signs.append(_by_pivots(block) if metzler else _by_routh(block))
    return next((found for found in (1, None, 0) if found in signs), -1)


def _by_pivots(rows: list[list[Number]]) -> int | None:
    """A Schur complement of a Metzler matrix, by a negative diagonal entry, grows exactly when the matrix does."""
    while len(rows) > 1 and rows[0][0] < 0:
        (pivot, *top), *rest = rows
        rows = [
            row if first == 0 else [entry - first * above / pivot for entry, above in zip(row, top, strict=True)]
            for first, *row in rest
        ]
    return sign(rows[0][0]) if len(rows) == 1 else 1 if rows[0][0] > 0 else None


def _by_routh(rows: list[list[Number]]) -> int | None:
    """If no entry in the first column of Routh's table is zero, its changes of sign count the unstable eigenvalues."""
    coefficients = arb_mat(rows).charpoly().coeffs()[::-1]
    upper, lower, signs = coefficients[0::2], coefficients[1::2], []
    while lower:
        if not sign(lower[0]):
            return None
        signs.append(sign(lower[0]))
        ratio = upper[0] / lower[0]
        upper, lower = lower, [a - ratio * b for a, b in zip(upper[1:], [*lower[1:], 0], strict=False)]
    return 1 if -1 in signs else -1
