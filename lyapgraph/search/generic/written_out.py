"""The parts of a theorem for every size, written out at given sizes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import assert_never

from lyapgraph.certificate.generic import AtRest, Digraph, Family, Pieces
from lyapgraph.certificate.pieces import Piece
from lyapgraph.certificate.steps import Lyapunov, Term, Vertex
from lyapgraph.kernel.generic import syntax
from lyapgraph.kernel.generic.indices import Bindings, Index, index, member
from lyapgraph.kernel.generic.syntax import Call, Name, Node, Number, Operation, Ranges, Sum
from lyapgraph.language.ranges import COMPARE


class Sizes:
    """One value for each size of a family."""

    def __init__(self, family: Family, sizes: Mapping[str, int]) -> None:
        self.bound: Bindings = {name: Index("", sizes[name]) for name in family.least}

    def instances(self, ranges: Ranges, bound: Bindings | None = None) -> Iterator[Bindings]:
        bound = self.bound if bound is None else bound
        if not ranges:
            yield bound
            return
        first = ranges[0]
        for value in range(index(first.low, bound).offset, index(first.high, bound).offset + 1):
            inner = {**bound, first.variable: Index("", value)}
            if all(COMPARE[test.op](index(test.left, inner), index(test.right, inner)) for test in first.conditions):
                yield from self.instances(ranges[1:], inner)

    def members(self, pattern: str) -> Iterator[tuple[str, Bindings]]:
        head = syntax.pattern(pattern)
        return ((str(member(head.target, bound)), bound) for bound in self.instances(head.ranges))

    def text(self, source: str, bound: Bindings) -> str:
        return self._text(syntax.expression(source), bound)

    def _text(self, node: Node, bound: Bindings) -> str:
        match node:
            case Number():
                return str(node.value) if node.value.q == 1 else f"({node.value})"
            case Name():
                return f"({bound[node.name]})" if node.name in bound else str(member(node, bound))
            case Call():
                return f"{member(node.function, bound)}({', '.join(self._text(x, bound) for x in node.arguments)})"
            case Sum():
                return f"({' + '.join(self._text(node.body, at) for at in self.instances(node.ranges, bound)) or 0})"
            case Operation():
                return f"({self._text(node.left, bound)} {node.op} {self._text(node.right, bound)})"
        assert_never(node)

    def pieces(self, data: Sequence[Pieces], bound: Bindings) -> list[Piece]:
        """The checker for fixed sizes uses the equilibrium equations unasked."""
        return [
            replace(piece, **{name: self.text(source, at) for name, source in asdict(piece).items()})  # type: ignore[arg-type]
            for summed in data
            if not isinstance(piece := summed.piece, AtRest)
            for at in self.instances(syntax.ranges(summed.ranges), bound)
        ]

    def lyapunov(self, digraph: Digraph) -> Lyapunov:
        vertices, weights = [], dict[str, str]()
        for each in digraph.vertices:
            for name, bound in self.members(each.member):
                terms = [
                    Term(
                        self.text(term.j, at), self.text(term.a, at), self.text(term.G, at), self.pieces(term.slack, at)
                    )
                    for term in each.terms
                    for at in self.instances(syntax.ranges(term.ranges), bound)
                ]
                function, potential = self.text(each.D, bound), self.text(each.potential, bound)
                shape, slack = self.pieces(each.nonnegative, bound), self.pieces(each.slack, bound)
                vertices.append(Vertex(name, function, terms, potential, shape, slack))
                weights |= {name: self.text(each.c, bound)} if each.c else {}
        return Lyapunov(vertices, weights or None)
