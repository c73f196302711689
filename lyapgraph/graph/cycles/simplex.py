"""A small exact linear programme. SciPy's works in floats, and SymPy's is slow on degenerate problems like these."""

from collections.abc import Sequence
from fractions import Fraction


def nonnegative_solution(
    matrix: Sequence[Sequence[Fraction | int]], target: Sequence[Fraction | int]
) -> list[Fraction] | None:
    """Some x >= 0 with matrix x = target, or None: the first phase of the simplex method, with Bland's rule."""
    from flint import fmpq

    width = len(matrix[0])
    signed = ([x if b >= 0 else -x for x in (*row, b)] for row, b in zip(matrix, target, strict=True))
    rows = [[fmpq(x.numerator, x.denominator) for x in row] for row in signed]
    basis = list(range(width, width + len(rows)))
    excess = [sum(column) for column in zip(*rows, strict=True)]
    while (entering := next((j for j in range(width) if excess[j] > 0), None)) is not None:
        _, _, leaving = min((row[-1] / row[entering], basis[i], i) for i, row in enumerate(rows) if row[entering] > 0)
        pivot = [x / rows[leaving][entering] for x in rows[leaving]]
        for row in (*rows, excess):
            if factor := row[entering]:
                row[:] = [x - factor * y if y else x for x, y in zip(row, pivot, strict=True)]
        rows[leaving], basis[leaving] = pivot, entering
    values = {j: Fraction(int(row[-1].p), int(row[-1].q)) for j, row in zip(basis, rows, strict=True)}
    return None if excess[-1] else [values.get(j, Fraction(0)) for j in range(width)]
