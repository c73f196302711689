"""A vertex for each state, where states act on one another in pairs with opposite signs, as predator and prey do."""

from collections.abc import Iterator

from lyapgraph.algebra.functions import gradient
from lyapgraph.algebra.normal import cancel, text
from lyapgraph.algebra.poly import ONE, ZERO, total
from lyapgraph.certificate.steps import Lyapunov, Term, Vertex
from lyapgraph.search.faces.slack import function, rest_pieces
from lyapgraph.search.faces.weights import Form, Terms, Weights
from lyapgraph.search.inequality.squares import deviation, deviation_text


def _couplings(terms: Terms, state: str) -> Form | None:
    """The constants A_ij with D_i' = sum of A_ij*(x_i - x_i*)(x_j - x_j*) + a function of x_i, if there are such."""
    scope, others = terms.scope, set(terms.states) - {state}
    slopes = gradient(cancel(terms.slopes[state] * scope.velocity(state)), others)
    found = {j: cancel(gradient(slope, {state}).get(state, ZERO)) for j, slope in slopes.items()}
    bilinear = all(not cancel(slopes[j] - a * deviation(scope, state)) for j, a in found.items())
    return found if bilinear and all(map(scope.is_constant, found.values())) else None


def construct(terms: Terms, weights: Weights) -> Iterator[Lyapunov]:
    """Each pair is a two-cycle whose sum is zero. On a tree there are no other cycles."""
    if len(weights.free) != 1:
        return
    scope, states, cluster = terms.scope, list(terms.states), weights.cluster(weights.free[0])
    matrix = {i: row for i in states if (row := _couplings(terms, i))} if set(cluster) == set(states) else {}
    pairs = [(i, j) for i, row in matrix.items() for j in row]
    if len(matrix) < len(states) or len(pairs) != 2 * len(states) - 2:
        return
    sides = {(i, j): scope.facts.sign(matrix[i][j]) for i, j in pairs}
    if any(side * sides.get((j, i), 0) >= 0 for (i, j), side in sides.items()):
        return

    def product(i: str, j: str) -> str:
        factors = [deviation_text(scope, x) for x in states if x in (i, j)]
        return "-" * (sides[i, j] < 0) + "*".join(f"({each})" if " " in each else each for each in factors)

    potentials: dict[str, list[str]] = {states[0]: []}
    for i in (waiting := states[:1]):
        for j in (j for j in matrix[i] if j not in potentials):
            potentials[j] = [*potentials[i], product(i, j)]
            waiting.append(j)
    vertices = []
    for i, row in matrix.items():
        bound = total(a * deviation(scope, i) * deviation(scope, j) for j, a in row.items())
        slack = rest_pieces(terms, cancel(bound - terms.slopes[i] * scope.velocity(i)))
        arcs = [Term(j, text(a * sides[i, j]), product(i, j)) for j, a in row.items()]
        shown, shape = function(terms, {i: ONE})
        potential = " + ".join(potentials.get(i, [])).replace("+ -", "- ") or "0"
        vertices.append(Vertex(i, shown, arcs, potential, shape, slack))
    yield Lyapunov(vertices, {i: text(cluster[i]) for i in states})
