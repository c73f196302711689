"""The terms a_ij G_ij, and what may stand in them."""

import numbers
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import sympy

from lyapgraph.errors import GraphError
from lyapgraph.graph.signs import sign

Vertex = Hashable
# rows[i][j] is a_ij, for vertices numbered from 0. Loops and zeros are left out.
Rows = list[dict[int, Any]]

_NOT_REAL = (sympy.nan, sympy.oo, -sympy.oo, sympy.zoo, sympy.I)
_LISTED = 12


class Term(NamedTuple):
    """The term a*G in the bound on D_i', which is the arc j -> i."""

    i: Vertex
    j: Vertex
    a: sympy.Expr
    G: sympy.Expr


def as_expression(value: object, role: str) -> sympy.Expr:
    """A real number or SymPy expression as SymPy. Text is refused, because SymPy would evaluate it."""
    if isinstance(value, sympy.Expr) and not value.is_Matrix:
        expression = value
    elif isinstance(value, numbers.Rational):
        expression = sympy.Rational(int(value.numerator), int(value.denominator))
    elif isinstance(value, numbers.Real):
        expression = sympy.Float(float(value))
    else:
        raise GraphError(f"{role} must be a real number or a SymPy expression, not {value!r}")
    if not _is_real(expression, set()):
        hint = ". SymPy's I is the imaginary unit: the state is Symbol('I')" if expression.has(sympy.I) else ""
        raise GraphError(f"{role} must be real and finite, not {value}{hint}")
    return expression


def _is_real(expression: sympy.Basic, seen: set[int]) -> bool:
    # Each shared subexpression is visited once: written out, a cofactor can be exponentially long.
    if expression.is_Atom:
        return not any(expression is bad for bad in _NOT_REAL)
    if id(expression) in seen or not (expression.is_Add or expression.is_Mul):
        return True
    seen.add(id(expression))
    return all(_is_real(part, seen) for part in expression.args)


def is_arc(i: Vertex, j: Vertex, a: Any) -> bool:
    """Whether a_ij is other than zero. A weight that is evidently negative is refused."""
    found = sign(a) if isinstance(a, sympy.Expr) else (a > 0) - (a < 0)
    if found == -1:
        raise negative_weight(i, j, a)
    return found != 0


def negative_weight(i: Vertex, j: Vertex, a: object) -> GraphError:
    return GraphError(
        f"a[{i}, {j}] = {a} is negative, and the method needs every a_ij >= 0. "
        "Move the sign into G_ij; and give a matrix of the weights themselves, not its Laplacian."
    )


def to_rows(vertices: Iterable[Vertex], arcs: Iterable[tuple[Vertex, Vertex, Any]]) -> Rows:
    """For each (i, j) with i != j, the list of the weights of its parallel arcs."""
    position = {vertex: k for k, vertex in enumerate(vertices)}
    rows: Rows = [{} for _ in position]
    for i, j, a in arcs:
        if is_arc(i, j, a) and position[i] != position[j]:
            rows[position[i]].setdefault(position[j], []).append(a)
    return rows


def converted(rows: Rows, convert: Callable[[Any], Any]) -> Rows:
    """New rows, with each weight of each parallel arc converted."""
    return [{j: [convert(a) for a in parts] for j, parts in row.items()} for row in rows]


def listed(vertices: Iterable[Vertex]) -> str:
    """The vertices for a message."""
    names = [str(vertex) for vertex in vertices]
    return ", ".join(names[:_LISTED]) + (f" and {len(names) - _LISTED} more" if len(names) > _LISTED else "")


def weights_of(vertices: Iterable[Vertex], weights: Mapping[Vertex, object]) -> dict[Vertex, sympy.Expr]:
    """A weight for each vertex and for no other, as SymPy."""
    if not isinstance(weights, Mapping):
        raise GraphError(f"weights must map each vertex to its weight, not {weights!r}")
    known = dict.fromkeys(vertices)
    if missing := [vertex for vertex in known if vertex not in weights]:
        raise GraphError(f"no weight is given for vertex {listed(missing)}")
    if extra := [vertex for vertex in weights if vertex not in known]:
        raise GraphError(f"a weight is given for {listed(map(repr, extra))}, but the digraph has no such vertex")
    return {vertex: as_expression(weights[vertex], f"the weight of vertex {vertex}") for vertex in known}
