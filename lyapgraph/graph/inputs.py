"""The ways to give the weights a_ij: a dictionary, a matrix or a networkx digraph."""

import math
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from lyapgraph.errors import GraphError
from lyapgraph.graph.terms import Vertex, as_expression, negative_weight

Arcs = list[tuple[Vertex, Vertex, Any]]


def is_instance(value: object, module: str, name: str) -> bool:
    """isinstance, without importing the module: if nobody has, the value is not one of its objects."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def dense_floats(A: Any) -> Any:
    """A as a checked NumPy array, if it is a matrix of floats with too many arcs to be worth reading one by one."""
    if hasattr(A, "tocoo") and A.dtype.kind == "f" and A.nnz > _side(A.shape) ** 2 / 20:
        A = A.toarray()
    elif isinstance(A, list) and len(A) > 64 and all(_is_row_of_floats(row, len(A)) for row in A):
        import numpy

        A = numpy.array(A)
    if not is_instance(A, "numpy", "ndarray") or A.dtype.kind != "f" or A.dtype.itemsize > 8:
        return None
    import numpy as np

    size = _side(A.shape)
    array = np.asarray(A, dtype=float)
    if size <= 16 or np.count_nonzero(array) <= 8 * size:
        return None
    if not 0 <= array.min() <= array.max() < math.inf:
        i, j = np.argwhere(~((array >= 0) & np.isfinite(array)))[0].tolist()
        raise negative_weight(i, j, _weight(i, j, array[i, j].item()))
    return array


def _is_row_of_floats(row: object, size: int) -> bool:
    return isinstance(row, list) and len(row) == size and set(map(type, row)) == {float}


def read_arcs(A: Any) -> tuple[list[Vertex], Arcs]:
    """The vertices, and each (i, j, a_ij) with a_ij an int, a float or SymPy."""
    vertices: Iterable[Vertex]
    if is_instance(A, "networkx", "Graph"):
        vertices, arcs = A.nodes, [(i, j, a) for i, j, a, _ in networkx_terms(A)]
    elif isinstance(A, Mapping) and not hasattr(A, "tocoo"):
        for key in A:
            if not (isinstance(key, tuple) and len(key) == 2):
                raise GraphError(f"each key must be a pair (i, j), not {key!r}")
        vertices, arcs = dict.fromkeys(vertex for key in A for vertex in key), [(i, j, a) for (i, j), a in A.items()]
    elif hasattr(A, "tocoo"):
        vertices, entries = range(_side(A.shape)), A.tocoo(copy=True)
        entries.sum_duplicates()
        arcs = list(zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True))
    elif is_instance(A, "numpy", "ndarray") and A.dtype.kind in "biuf":
        array = sys.modules["numpy"].asarray(A)
        vertices, (i, j) = range(_side(A.shape)), array.nonzero()
        arcs = list(zip(i.tolist(), j.tolist(), array[i, j].tolist(), strict=True))
    else:
        table = A.tolist() if hasattr(A, "tolist") else A
        if not isinstance(table, list | tuple) or not all(isinstance(row, list | tuple) for row in table):
            raise GraphError(
                f"the weights must be {{(i, j): a_ij}}, a square matrix or a networkx digraph, not {type(A).__name__}"
            )
        for row in table:
            _side((len(table), len(row)))
        vertices, arcs = range(len(table)), [(i, j, a) for i, row in enumerate(table) for j, a in enumerate(row)]
    return list(vertices), [(i, j, _weight(i, j, a)) for i, j, a in arcs]


def networkx_terms(graph: Any) -> list[tuple[Vertex, Vertex, Any, Any]]:
    """Each edge j -> i as (i, j, a, G). Its `a` is the attribute "weight", else "a", else 1."""
    if not is_instance(graph, "networkx", "DiGraph"):
        raise GraphError(
            f"expected a networkx DiGraph or MultiDiGraph, not {type(graph).__name__}; "
            "to_directed() gives an undirected graph an arc each way"
        )
    return [(i, j, data.get("weight", data.get("a", 1)), data.get("G", 0)) for j, i, data in graph.edges(data=True)]


def _weight(i: Vertex, j: Vertex, a: object) -> Any:
    if type(a) is int:
        return a
    if isinstance(a, float) and math.isfinite(a):
        return float(a)
    return as_expression(a, f"a[{i}, {j}]")


def _side(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise GraphError(f"the matrix of weights must be square, not of shape {tuple(shape)}")
    return shape[0]
