"""The cofactors c_i of the Laplacian's diagonal, for symbols, exact rationals and floats."""

from collections.abc import Sequence
from typing import Any

import sympy

from lyapgraph.errors import GraphError
from lyapgraph.graph.cofactors.floating import FloatCofactors, scaled_cofactors
from lyapgraph.graph.cofactors.mapping import Cofactors
from lyapgraph.graph.cofactors.rational import RationalCofactors
from lyapgraph.graph.cofactors.scaled import to_scaled
from lyapgraph.graph.cofactors.symbolic import SymbolicCofactors
from lyapgraph.graph.inputs import Arcs, dense_floats, read_arcs
from lyapgraph.graph.terms import Vertex, converted, to_rows


def cofactors(A: Any) -> Cofactors:
    """The cofactor c_i of each diagonal entry of the Laplacian L, where L_ij = -a_ij and each row sums to zero.

    The weight a_ij >= 0 is the arc j -> i. By the matrix-tree theorem, c_i is the sum, over the spanning trees whose
    arcs point away from i, of the product of their weights. `A` is {(i, j): a_ij}, a square NumPy, SciPy or SymPy
    matrix (vertices 0..n-1), or a networkx digraph whose edge j -> i has the weight a_ij. Loops are ignored.

    >>> c = cofactors({(1, 2): 2, (2, 3): 3, (3, 1): 5, (2, 1): 7})
    >>> c[1], c[2], c[3]
    (50, 10, 6)
    """
    if (array := dense_floats(A)) is not None:
        from lyapgraph.graph.cofactors.dense import cofactors_of_array

        values = cofactors_of_array(array)
        # The arcs serve only to explain why some cofactors vanish.
        rows = [] if len(values) == len(array) else [row.nonzero()[0].tolist() for row in array]
        return FloatCofactors(range(len(array)), values, rows)
    return cofactors_of_arcs(*read_arcs(A))


def cofactors_of_arcs(vertices: Sequence[Vertex], arcs: Arcs) -> Cofactors:
    """The cofactors for arcs (i, j, a_ij), in the narrowest arithmetic that holds the weights."""
    if not vertices:
        raise GraphError("the digraph has no vertices")
    rows = to_rows(vertices, arcs)
    kinds = {type(a) for row in rows for parts in row.values() for a in parts}
    if all(issubclass(kind, int | sympy.Rational) for kind in kinds) and not any(type(a) is float for *_, a in arcs):
        return RationalCofactors(vertices, rows)
    if all(issubclass(kind, int | float | sympy.Number) for kind in kinds):
        return FloatCofactors(vertices, scaled_cofactors(converted(rows, to_scaled)), rows)
    return SymbolicCofactors(vertices, converted(rows, sympy.S))
