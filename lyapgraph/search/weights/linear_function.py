"""The weights q > 0 of the linear function Q = q.x, for a Metzler matrix J that is stable.

Eliminating the states of -J one by one leaves positive pivots. If J is irreducible, q solves every column of q J = 0
but the last, which is then <= 0 even at R0 = 1; where one state alone transmits and comes last, q is the left Perron
vector of V^-1 F times V^-1. Otherwise q J = -1, which makes Q strict.
"""

from collections.abc import Callable
from heapq import heapify, heappop, heappush

from lyapgraph.algebra.functions import inverse
from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.normal import compact
from lyapgraph.algebra.poly import ONE, ZERO, Poly, symbol, total

LONG = 70


def linear_weights(
    matrix: Matrix, last: str | None, namer: Callable[[str], str] | None = None
) -> tuple[list[tuple[str, Poly]], dict[str, Poly]]:
    """Named steps and q, with q[last] = 1, or the strict q if `last` is None. Long parts are named by `namer`."""
    steps: list[tuple[str, Poly]] = []

    def short(parts: list[Poly], stem: str) -> Poly:
        p = total(parts)
        p = compact(p) if len(p) <= 12 or namer is None else p
        if namer is None or (len(p) <= 12 and len(str(p)) <= LONG):
            return p
        steps.append((namer(stem), p))
        return symbol(steps[-1][0])

    rows = {i: {j: [entry] for j, entry in row.items()} for i, row in matrix.items()}
    columns: dict[str, dict[str, None]] = {j: {} for j in matrix}
    for i, row in rows.items():
        for j in row:
            columns[j][i] = None
    sources = {j: [ONE if last is None else ZERO] for j in matrix}
    place = {state: index for index, state in enumerate(matrix)}
    queue = [(len(rows[k]) * len(columns[k]), place[k], k) for k in matrix if k != last]
    heapify(queue)
    solved: list[tuple[str, dict[str, Poly], Poly]] = []
    while queue:
        fill, _, k = heappop(queue)
        if (now := len(rows[k]) * len(columns[k])) > fill:
            heappush(queue, (now, place[k], k))
            continue
        pivot = [-part for part in rows[k].pop(k, [])]
        if max(total(pivot).terms.values(), default=0) <= 0:
            raise ZeroDivisionError("J is not stable for any parameter values")
        scale = inverse(short(pivot, "k"))
        shares = {i: short([part * scale for part in rows[i].pop(k)], "k") for i in columns.pop(k) if i != k}
        source = short([part * scale for part in sources[k]], "k")
        solved.append((k, shares, source))
        for j, parts in rows.pop(k).items():
            del columns[j][k]
            if j != last:
                entry = short(parts, "k")
                sources[j].append(source * entry)
                for i, share in shares.items():
                    rows[i].setdefault(j, []).append(share * entry)
                    columns[j][i] = None
    weights = {} if last is None else {last: ONE}
    for k, shares, source in reversed(solved):
        weights[k] = short([source, *(weights[i] * share for i, share in shares.items())], "q")
    return steps, {state: weights[state] for state in matrix}
