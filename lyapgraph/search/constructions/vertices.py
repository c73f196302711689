"""The vertices and the steps that several constructions write alike."""

from collections.abc import Iterator, Sequence

from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import Poly
from lyapgraph.certificate.pieces import Piece
from lyapgraph.certificate.steps import Lyapunov, Vertex
from lyapgraph.kernel.scope import Scope
from lyapgraph.search.constructions.weights import short_weights


def multiple_text(weight: Poly, shown: str) -> str:
    factor = text(weight)
    return shown if factor == "1" else f"({factor})*{shown}" if " " in factor else f"{factor}*{shown}"


def with_weights(scope: Scope, vertices: Sequence[Vertex], matrix: Matrix) -> Iterator[Lyapunov]:
    """The step with short weights if there are such, and then with the cofactors."""
    if weights := short_weights(scope, matrix):
        yield Lyapunov(vertices, weights)
    yield Lyapunov(vertices)


def single_vertex(function: str, nonnegative: Sequence[Piece], slack: Sequence[Piece]) -> Lyapunov:
    """The step for a whole function, which needs no digraph."""
    return Lyapunov([Vertex("1", function, (), "0", nonnegative, slack)], {"1": "1"})
