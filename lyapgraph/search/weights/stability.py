"""The stability of a Metzler matrix: the weights that show it, and the minors that it makes positive."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.normal import content
from lyapgraph.algebra.poly import ONE, Poly, kind_of, term, total
from lyapgraph.algebra.reach import components
from lyapgraph.errors import TooLargeError
from lyapgraph.kernel.matrices import check_stable
from lyapgraph.kernel.system import Kind, Rejected
from lyapgraph.search.weights.unknown import solved_weights, unknown_weights


def candidate_weights(matrix: Matrix) -> Iterator[dict[str, Poly]]:
    """All 1, as for people; the volumes by which a row is divided; and for a small matrix, exact ones."""
    yield dict.fromkeys(matrix, ONE)
    volumes = {}
    for i, row in matrix.items():
        inflow = total(entry for j, entry in row.items() if j != i)
        divisors = [(a, -k) for a, k in content(inflow) if k < 0 and kind_of(a) == "symbol"] if inflow else []
        volumes[i] = term(tuple(divisors))
    if any(volume != ONE for volume in volumes.values()):
        yield volumes
    if 1 < len(matrix) <= 6:
        unknown = unknown_weights(matrix)
        columns = [total(unknown[i] * row[j] for i, row in matrix.items() if j in row) + 1 for j in matrix]
        with suppress(TooLargeError):
            if exact := solved_weights(columns, unknown):
                yield exact


def stable_weights(facts: Facts, matrix: Matrix, kind: Kind) -> dict[str, Poly]:
    """Weights that the checker accepts, or the reason why it rejects the plainest."""
    failures = []
    for weights in candidate_weights(matrix):
        try:
            check_stable(facts, matrix, weights, kind)
            return weights
        except Rejected as error:
            failures.append(error)
    raise failures[0]


def minors_of(matrix: Matrix) -> list[list[str]]:
    """The principal minors worth knowing: those of each irreducible block, and all of a small one."""
    found: list[list[str]] = []
    for group in components(matrix):
        sizes = range(1, len(group) + 1) if len(group) <= 4 else [len(group)] if len(group) <= 12 else []
        found += [list(names) for size in sizes for names in combinations(group, size)]
    return found
