"""Symbolic arithmetic as a circuit, written out afterwards as short named steps.

SymPy takes tens of microseconds to build a sum or a product, so the elimination runs on plain nodes, and only what a
result needs becomes SymPy.
"""

from bisect import insort
from collections.abc import Iterable, Sequence
from typing import Any

import sympy

from lyapgraph.errors import GraphError
from lyapgraph.graph.cofactors.elimination import Role
from lyapgraph.graph.cofactors.names import Namer
from lyapgraph.notation.formula import Steps
from lyapgraph.notation.long_expressions import CANONICAL, SIMPLIFIED, build, combine, guard

# A value is written out in place while that takes at most this many symbols, over all its uses.
_SHORT = 12
# Printing a value with this many symbols takes about a minute.
_PRINTED = 100_000


class Node:
    """A sum, product or quotient of earlier nodes, or a given expression."""

    __slots__ = ("operation", "parts", "role", "value")

    def __init__(self, operation: str, parts: Sequence["Node"], role: Role | None, value: Any = None):
        self.operation, self.parts, self.role, self.value = operation, parts, role, value


class Circuit:
    """An arithmetic that only records what it is asked."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.one = self.given(sympy.S.One)

    def _record(self, node: Node) -> Node:
        self.nodes.append(node)
        return node

    def given(self, value: sympy.Expr) -> Node:
        return self._record(Node("given", (), None, value))

    def total(self, parts: list[Node], role: Role | None) -> Node:
        if len(parts) > 1:
            return self._record(Node("+", parts, role))
        if parts[0].role is None:
            parts[0].role = role
        return parts[0]

    def product(self, x: Node, y: Node) -> Node:
        return self._record(Node("*", (x, y), None))

    def quotient(self, x: Node, y: Node, role: Role | None) -> Node:
        return self._record(Node("/", (x, y), role))

    def product_of(self, parts: list[Node], role: Role) -> Node:
        return self._record(Node("*", parts, role))

    def _uses(self, results: Iterable[Node]) -> dict[Node, int]:
        uses = dict.fromkeys(results, 1)
        for node in reversed(self.nodes):
            if node in uses:
                for part in node.parts:
                    uses[part] = uses.get(part, 0) + 1
        return uses

    def named(self, results: list[Node], name: Namer, name_results: bool = False) -> tuple[Steps, list[sympy.Expr]]:
        """The steps that the results need, and the results in terms of them."""
        uses, wanted = self._uses(results), set(results)
        steps: list[tuple[sympy.Symbol, sympy.Expr]] = []
        written: dict[Node, Any] = {}
        length: dict[Node, int] = {}
        names: dict[Node, str] = {}
        # The products of two steps' names, of which a dense digraph has n^3/3, with the key that SymPy sorts them by.
        plain: dict[Node, tuple[str, str]] = {}
        for node in self.nodes:
            if node not in uses:
                continue
            parts = node.parts
            if node.operation == "*" and len(parts) == 2 and parts[0] in names and parts[1] in names:
                x, y = parts if names[parts[0]] < names[parts[1]] else parts[::-1]
                value, size = build(sympy.Mul, written[x], written[y]), 2
                plain[node] = names[x], names[y]
            else:
                if node.operation == "+":
                    value = _sum(parts, written, plain)
                else:
                    value = _apply(node, [written[part] for part in parts]) if parts else node.value
                size = sum(length[part] for part in parts) if parts else _length(value)
                if size <= 2 * _SHORT:
                    size = _length(value)
            if node in wanted:
                # A weight that others are built on keeps its name in them, as in the papers' identities.
                deserves_name = name_results or (uses[node] > 1 and size > 1)
            else:
                deserves_name = size > 1 and size * uses[node] > _SHORT
            if deserves_name and node.role:
                steps.append((name(node.role), value))
                value, size = steps[-1][0], 1
                names[node] = value.name
                plain.pop(node, None)
            written[node], length[node] = value, size
        return tuple(steps), [written[node] for node in results]

    def written_out(self, results: list[Node]) -> list[sympy.Expr]:
        """The results in the given symbols alone. Equal parts are shared in memory, though not when printed."""
        uses = self._uses(results)
        written: dict[Node, Any] = {}
        length: dict[Node, int] = {}
        for node in self.nodes:
            if node not in uses:
                continue
            length[node] = sum(length[part] for part in node.parts) or 1
            parts = [written[part] for part in node.parts]
            if not parts:
                written[node] = node.value
            elif length[node] <= SIMPLIFIED * len(parts):
                written[node] = _apply(node, parts)
                if written[node].is_Mul and not written[node].has(sympy.Add):
                    length[node] = len(written[node].args)
            else:
                written[node] = combine(node.operation, parts)
        return [guard(written[node]) if length[node] > _PRINTED else written[node] for node in results]


def _apply(node: Node, parts: list[sympy.Expr]) -> sympy.Expr:
    if node.operation == "/":
        if parts[1] is sympy.S.Zero:
            raise GraphError("the weights of the arcs into one vertex sum to zero, so one of them is negative")
        parts = [parts[0], sympy.Pow(parts[1], -1)]
    return (sympy.Add if node.operation == "+" else sympy.Mul)(*parts)


def _sum(parts: Sequence[Node], written: dict[Node, Any], plain: dict[Node, tuple[str, str]]) -> sympy.Expr:
    """What sympy.Add would build. Different products of names cannot combine, so they need only be sorted."""
    products = {plain[part]: written[part] for part in parts if part in plain}
    others = [written[part] for part in parts if part not in plain]
    if len(products) < 3 or len(products) + len(others) < len(parts):
        return sympy.Add(*(written[part] for part in parts))
    terms = [products[key] for key in sorted(products)]
    for term in sympy.Add.make_args(sympy.Add(*others)):
        if term is not sympy.S.Zero:
            insort(terms, term, key=CANONICAL)
    return build(sympy.Add, *terms)


def _length(value: sympy.Expr) -> int:
    """The number of symbols in the value as it is written."""
    return sum(map(_length, value.args)) if value.args else int(value.is_Symbol)
