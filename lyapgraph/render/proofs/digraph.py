"""A digraph as it is given: its vertices, arcs, balance equations, cofactors and figure."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

import sympy

from lyapgraph.algebra.reader import Names
from lyapgraph.certificate.steps import Term, Vertex
from lyapgraph.certificate.witnesses import GivenVertex
from lyapgraph.errors import LyapgraphError
from lyapgraph.graph.cofactors import cofactors_of_arcs
from lyapgraph.graph.digraph import LyapunovGraph
from lyapgraph.graph.inputs import Arcs
from lyapgraph.render.document.blocks import Block, Digraph, Display
from lyapgraph.render.document.lines import width
from lyapgraph.render.formulas import shapes
from lyapgraph.render.formulas.expression import ONE, Expr, add, chain, label, name, rows, substituted, times
from lyapgraph.render.formulas.typeset import typeset
from lyapgraph.render.formulas.writer import Writer

_MOST_VERTICES, _MOST_ARCS = 45, 120


class Vertices:
    """A digraph as it is given, in a proof file or in a step of a certificate."""

    def __init__(self, w: Writer, vertices: Sequence[Vertex | GivenVertex]) -> None:
        self.w = w
        self.vertices: Mapping[str, Vertex | GivenVertex] = {vertex.name: vertex for vertex in vertices}
        self.sources = {i: [term.j for term in vertex.terms] for i, vertex in self.vertices.items()}
        self.has_arcs = any(self.sources.values())
        self.is_single = len(vertices) == 1 and not self.has_arcs

    def function(self, i: str) -> Expr:
        return label(self.w.D) if self.is_single else label(self.w.D, i)

    def weight(self, i: str) -> Expr:
        return label(self.w.c, i)

    def arc(self, letter: str, i: str, place: int) -> Expr:
        """a or G for a term, numbered as in the figure if it has a parallel."""
        sources, j = self.sources[i], self.sources[i][place]
        plain = label(letter, i, j)
        return Expr("upper", f"({sources[: place + 1].count(j)})", (plain,)) if sources.count(j) > 1 else plain

    def arcs(self, i: str) -> Iterator[tuple[Expr, Expr, Term]]:
        for place, term in enumerate(self.vertices[i].terms):
            yield self.arc(self.w.a, i, place), self.arc(self.w.G, i, place), term

    def functions(self, end: str = ".") -> Display:
        lines = [chain(self.function(i), "=", self.w.read(vertex.D)) for i, vertex in self.vertices.items()]
        return self.w.display(lines, end, compact=True)

    def arc_weights(self, end: str = ".", read: Callable[[str], Expr] | None = None) -> Display:
        spelt = read or self.w.read
        lines = [rows(chain(a, "=", spelt(term.a)) for a, _, term in self.arcs(i)) for i in self.vertices]
        return self.w.display(lines, end, compact=True)

    def arc_functions(self, names: Names) -> Display:
        w = self.w
        lines = [rows(chain(g, "=", shapes.in_h(w, x.G, names)) for _, g, x in self.arcs(i)) for i in self.vertices]
        return w.display(lines, compact=True)

    def balance(self, i: str) -> Expr:
        """The balance equation at a vertex, to which its loops add nothing."""
        inward = add(a for a, _, term in self.arcs(i) if term.j != i)
        outward = add(times(self.weight(k), a) for k, a in self._outward.get(i, ()))
        return chain(times(self.weight(i), inward) if inward.kind != "number" else inward, "=", outward)

    @cached_property
    def _outward(self) -> dict[str, list[tuple[str, Expr]]]:
        found: dict[str, list[tuple[str, Expr]]] = {}
        for k in self.vertices:
            for a, _, term in self.arcs(k):
                found.setdefault(term.j, []).extend([(k, a)] * (term.j != k))
        return found

    def _drawn(self) -> tuple[list[str], str]:
        """The vertices to draw, which for a large family are its first few members, and a remark on that."""
        every = list(self.vertices)
        for most in (math.inf, 3, 2):
            kept = [i for i in every if all(int(index.text) <= most for index in name(i).args)]
            arcs = sum(j in kept for i in kept for j in self.sources[i]) if len(kept) <= 12 else _MOST_ARCS
            if arcs <= 20:
                break
        kept = kept or every
        return kept, f" Only the vertices with an index up to {most} are drawn." * (len(kept) < len(every))

    def figure(self, key: str, highlight: list[tuple[str, str]] | None = None) -> Iterator[Block]:
        kept, remark = (list(self.vertices), "") if highlight else self._drawn()
        graph = LyapunovGraph()
        for i in kept:
            graph.add_vertex(i)
        for i in kept if len(kept) <= _MOST_VERTICES else ():
            for j in (j for j in self.sources[i] if j in kept):
                graph.add_term(i, j, a=1)
        if 0 < len(graph.terms) <= _MOST_ARCS:
            yield f"Figure\u00a0@{{{key}}} shows the digraph."
            caption = (
                rf"The term ${self.w.a}_{{i,j}}{self.w.G}_{{i,j}}$ of the bound on ${self.w.D}_i'$ is the arc $j\to i$."
            )
            caption += remark + " The cycle whose sum can be positive is bold." * bool(highlight)
            yield Digraph(graph.to_dot(highlight, "names" if len(graph.terms) <= 40 else None), caption, key)

    def cofactors(self) -> list[Expr]:
        """The cofactors in the arcs' weights, up to a common factor, or nothing if they are too long to be of use."""
        w, order = self.w, list(self.vertices)
        meanings: dict[Expr, Expr] = {}
        arcs: Arcs = []
        for i in order:
            for a, _, term in self.arcs(i):
                meanings[name(f"a[{len(arcs)}]")] = a
                arcs.append((i, term.j, sympy.Symbol(f"a[{len(arcs)}]")))
        if len(arcs) > 3 * len(order) and len(order) > 3 or len(order) > 200:
            return []
        try:
            steps, weights = cofactors_of_arcs(order, arcs).relative()
        except LyapgraphError:
            return []

        owners = {value: str(i) for i, value in reversed(weights.items()) if value.is_Symbol}
        letter, named = w.letter("b", "s", r"\xi", r"\zeta"), list[Expr]()
        lines = {i: chain(self.weight(i), "=", ONE) for i in order if weights[i] == 1}
        for step, value in steps:
            x = substituted(w.read(value), meanings)
            if step in owners:
                lines[owners[step]] = chain(self.weight(owners[step]), "=", x)
                x = self.weight(owners[step])
            elif width(typeset(w.families.written(x))) > 13:
                named.append(chain(label(letter, str(len(named) + 1)), "=", x))
                x = named[-1].args[0]
            meanings[name(step.name)] = x
        lines |= {
            i: chain(self.weight(i), "=", substituted(w.read(weights[i]), meanings)) for i in order if i not in lines
        }
        found = [*lines.values(), *named]
        return found if len(named) <= 8 and len(w.folded(found)) <= 20 else []
