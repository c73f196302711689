"""The balance equations c_i sum_k a_ik = sum_k c_k a_ki, and the papers' identities, which are special cases."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sympy

from lyapgraph.errors import GraphError, TooLargeError
from lyapgraph.graph import connectivity
from lyapgraph.graph.cofactors.names import namer
from lyapgraph.graph.display import Page, Shown, equations
from lyapgraph.graph.forms import form_of, is_zero
from lyapgraph.graph.terms import Rows, Vertex, listed
from lyapgraph.notation.long_expressions import LongExpression
from lyapgraph.notation.writing import names_of

# Floats cannot balance exactly. Nothing that is called proved rests on this.
_TOLERANCE = 1e-9


class Identity(NamedTuple):
    """The balance equation at a vertex. `kind` is "in-degree", "out-degree" or "both": the degree that is 1 there."""

    vertex: Vertex
    kind: str
    equation: sympy.Eq


@dataclass(frozen=True, repr=False)
class Identities(Shown, Sequence[Identity]):
    """The identities of a digraph, in the unknowns `symbols`.

    They give each weight in terms of those of the `undetermined` vertices. One of those may be chosen freely, as the
    common factor; if there are more, their ratios are fixed by the remaining balance equations.
    """

    identities: tuple[Identity, ...]
    symbols: Mapping[Vertex, sympy.Symbol]
    undetermined: tuple[Vertex, ...]
    _states: Sequence[str] = field(compare=False)

    def __getitem__(self, index: Any) -> Any:
        return self.identities[index]

    def __len__(self) -> int:
        return len(self.identities)

    def _page(self, kind: type[Page]) -> Page:
        note = "These fix the weights up to one common factor."
        if len(self.undetermined) > 1:
            note = (
                f"{'These leave' if self else 'No vertex has degree 1, which leaves'} the weights of vertices "
                f"{listed(self.undetermined)} open. Their ratios are not free: the other balance equations fix them."
            )
        degree = {"both": "in- and out-degree"}
        remarks = [f"vertex {vertex} has {degree.get(which, which)} 1" for vertex, which, _ in self]
        page = kind(self._states)
        page.write.leading = set(self.symbols.values())
        equations(page, [identity.equation.args for identity in self], remarks)
        page.say(note)
        return page


@dataclass(frozen=True, repr=False)
class BalanceReport:
    """True when the weights are shown to balance. `residuals` has c_i sum_k a_ik - sum_k c_k a_ki wherever not."""

    residuals: Mapping[Vertex, sympy.Expr]

    def __bool__(self) -> bool:
        return not self.residuals

    def __repr__(self) -> str:
        if self:
            return "The weights satisfy every balance equation."
        return f"The weights are not shown to satisfy the balance equation at vertex {listed(self.residuals)}."


def _merged(rows: Rows) -> tuple[Rows, Rows]:
    """The rows and the columns, with parallel arcs added up."""
    merged: Rows = [{j: sympy.Add(*parts) for j, parts in row.items()} for row in rows]
    columns: Rows = [{} for _ in rows]
    for i, row in enumerate(merged):
        for j, a in row.items():
            columns[j][i] = a
    return merged, columns


def _sides(k: int, c: Sequence[sympy.Expr], rows: Rows, columns: Rows) -> tuple[sympy.Expr, sympy.Expr]:
    return c[k] * sympy.Add(*rows[k].values()), sympy.Add(*(c[i] * a for i, a in columns[k].items()))


def find_identities(vertices: Sequence[Vertex], given: Rows, states: Sequence[str]) -> Identities:
    if not vertices:
        raise GraphError("the digraph has no vertices")
    if explanation := connectivity.explain(vertices, given):
        raise GraphError(explanation)
    rows, columns = _merged(given)
    name = namer(vertices, names_of(*(a for row in rows for a in row.values())))
    c = [name(("c", k)) for k in range(len(vertices))]
    kinds = {(True, False): "in-degree", (False, True): "out-degree", (True, True): "both"}
    identities, left = [], []
    for k, vertex in enumerate(vertices):
        if kind := kinds.get((len(rows[k]) == 1, len(columns[k]) == 1)):
            identities.append(Identity(vertex, kind, sympy.Eq(*_sides(k, c, rows, columns), evaluate=False)))
        else:
            left.append(vertex)
    # Any n - 1 of the n balance equations are independent, and imply the last.
    return Identities(tuple(identities), dict(zip(vertices, c, strict=True)), tuple(left or vertices[:1]), states)


def check_balance(weights: Mapping[Vertex, sympy.Expr], given: Rows) -> BalanceReport:
    if any(isinstance(c, LongExpression) for c in weights.values()):
        raise TooLargeError("these weights are too long to write out and to test; substitute values in them first")
    rows, columns = _merged(given)
    c, residuals = list(weights.values()), {}
    for k, vertex in enumerate(weights):
        left, right = _sides(k, c, rows, columns)
        if left.is_Number and right.is_Number and (left.is_Float or right.is_Float):
            balanced = abs(left - right) <= _TOLERANCE * abs(left)
        else:
            balanced = is_zero(form_of(left - right))
        if not balanced:
            residuals[vertex] = left - right
    return BalanceReport(residuals)
