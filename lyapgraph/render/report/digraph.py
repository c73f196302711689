"""A Lyapunov function from a digraph: its vertices, bounds, cycles and weights."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import sympy

from lyapgraph.algebra.functions import gradient, h, inverse, substitute
from lyapgraph.algebra.poly import ZERO, Poly, starred, symbol
from lyapgraph.algebra.reach import components, reached
from lyapgraph.algebra.reader import Names
from lyapgraph.errors import LyapgraphError
from lyapgraph.graph.cofactors import cofactors_of_arcs
from lyapgraph.graph.digraph import LyapunovGraph
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.system import Json
from lyapgraph.render.report import shapes
from lyapgraph.render.report.document import Block, Digraph, Paragraph
from lyapgraph.render.report.expression import ONE, Expr, add, chain, label, minus, name, prime, raw, rows, times
from lyapgraph.render.report.lemmas import GRAPH
from lyapgraph.render.report.typeset import typeset, width
from lyapgraph.render.report.writer import Writer

_MOST_VERTICES, _MOST_ARCS = 45, 120


def piece(w: Writer, scope: Scope, data: Json) -> Expr:
    """A term that is not negative, without its coefficient."""
    if data["kind"] == "h":
        return w.h_of(w.read(data["of"]))
    if data["kind"] == "square":
        return Expr("power", "", (w.read(data["of"]), raw("2")))
    if data["kind"] == "sign":
        return ONE
    state = data["state"]
    if data["kind"] == "integral":
        integrand = _renamed(w.read(data["integrand"]), name(state), dummy := raw(w.letter("s", r"\xi", r"\zeta")))
        return Expr("call", "integral", (integrand, dummy, w.star(name(state)), name(state)))
    factors = []
    for source in (data["first"], data["second"]):
        at_rest = substitute(scope.read(source), {state: scope.star(symbol(state))})
        factors.append(add([w.read(source), shapes.negated(w.read(at_rest))]))
    return times(*factors)


def _renamed(x: Expr, old: Expr, new: Expr) -> Expr:
    return new if x == old else x if x.kind == "upper" else x.mapped(lambda arg: _renamed(arg, old, new))


class Vertices:
    """A digraph as it is given, in a proof file or in a step of a certificate."""

    def __init__(self, w: Writer, vertices: list[Json], names: Names) -> None:
        self.w, self.names = w, names
        self.vertices = {vertex["name"]: vertex for vertex in vertices}
        self.sources = {i: [term["j"] for term in vertex["terms"]] for i, vertex in self.vertices.items()}
        self.is_single = len(vertices) == 1 and not vertices[0]["terms"]

    def function(self, i: str) -> Expr:
        return label(self.w.D) if self.is_single else label(self.w.D, i)

    def weight(self, i: str) -> Expr:
        return label(self.w.c, i)

    def arc(self, letter: str, i: str, place: int) -> Expr:
        """a or G for a term, numbered as in the figure if it has a parallel."""
        sources, j = self.sources[i], self.sources[i][place]
        plain = label(letter, i, j)
        return Expr("upper", f"({sources[: place + 1].count(j)})", (plain,)) if sources.count(j) > 1 else plain

    def arcs(self, i: str) -> Iterator[tuple[Expr, Expr, Json]]:
        for place, term in enumerate(self.vertices[i]["terms"]):
            yield self.arc("a", i, place), self.arc(self.w.G, i, place), term

    def in_h(self, source: str) -> Expr:
        return shapes.in_h(self.w, source, self.names.read(source).value, self.names.states)

    def functions(self, end: str = ".") -> Block:
        lines = [chain(self.function(i), "=", self.w.read(vertex["D"])) for i, vertex in self.vertices.items()]
        return self.w.display(lines, end, compact=True)

    def arc_weights(self, end: str = ".") -> Block:
        lines = [rows(chain(a, "=", self.w.read(term["a"])) for a, _, term in self.arcs(i)) for i in self.vertices]
        return self.w.display(lines, end, compact=True)

    def arc_functions(self, end: str = ".") -> Block:
        lines = [rows(chain(g, "=", self.in_h(term["G"])) for _, g, term in self.arcs(i)) for i in self.vertices]
        return self.w.display(lines, end, compact=True)

    def balance(self, i: str) -> Expr:
        """The balance equation at a vertex, to which its loops add nothing."""
        inward = add(a for a, _, term in self.arcs(i) if term["j"] != i)
        outward = add(times(self.weight(k), a) for k, a in self._outward.get(i, ()))
        return chain(times(self.weight(i), inward) if inward.kind != "number" else inward, "=", outward)

    @cached_property
    def _outward(self) -> dict[str, list[tuple[str, Expr]]]:
        found: dict[str, list[tuple[str, Expr]]] = {}
        for k in self.vertices:
            for a, _, term in self.arcs(k):
                found.setdefault(term["j"], []).extend([(k, a)] * (term["j"] != k))
        return found

    def figure(self, key: str, highlight: list[tuple[str, str]] | None = None) -> Iterator[Block]:
        count = sum(map(len, self.sources.values()))
        if not count or count > _MOST_ARCS or len(self.vertices) > _MOST_VERTICES:
            return
        graph = LyapunovGraph()
        for i in self.vertices:
            graph.add_vertex(i)
        for i, sources in self.sources.items():
            for j in sources:
                graph.add_term(i, j, a=1)
        yield f"Figure\u00a0@{{{key}}} shows the digraph."
        caption = rf"The digraph. The term $a_{{i,j}}{self.w.G}_{{i,j}}$ of the bound on ${self.w.D}_i'$ is the arc "
        caption += r"$j\to i$." + " The cycle whose sum can be positive is bold." * bool(highlight)
        yield Digraph(graph.to_dot(highlight, "names" if count <= 40 else None), caption, key)

    def cofactors(self) -> list[Expr]:
        """The cofactors in the arcs' weights, up to a common factor, or nothing if they are too long to be of use."""
        w, order = self.w, list(self.vertices)
        meanings: dict[Expr, Expr] = {}
        arcs = []
        for i in order:
            for a, _, term in self.arcs(i):
                meanings[name(f"a[{len(arcs)}]")] = a
                arcs.append((i, term["j"], sympy.Symbol(f"a[{len(arcs)}]")))
        if len(arcs) > 3 * len(order) and len(order) > 3 or len(order) > 200:
            return []
        try:
            steps, weights = cofactors_of_arcs(order, arcs).relative()
        except LyapgraphError:
            return []

        def read(value: sympy.Expr) -> Expr:
            return substituted(w.read(value))

        def substituted(x: Expr) -> Expr:
            x = meanings[x] if x in meanings else x.mapped(substituted)
            return add(x.args) if x.kind == "add" else times(*x.args) if x.kind == "times" else x

        owners = {value: i for i, value in reversed(weights.items()) if value.is_Symbol}
        letter, named = w.letter("b", "s", r"\xi", r"\zeta"), list[Expr]()
        lines = {i: chain(self.weight(i), "=", ONE) for i in order if weights[i] == 1}
        for step, value in steps:
            x = read(value)
            if step in owners:
                lines[owners[step]] = chain(self.weight(owners[step]), "=", x)
                x = self.weight(owners[step])
            elif width(typeset(w.families.written(x))) > 13:
                named.append(chain(label(letter, str(len(named) + 1)), "=", x))
                x = named[-1].args[0]
            meanings[name(step.name)] = x
        lines |= {i: chain(self.weight(i), "=", read(weights[i])) for i in order if i not in lines}
        found = [*lines.values(), *named]
        return found if len(named) <= 8 and len(w.folded(found)) <= 20 else []


class Construction(Vertices):
    """A `lyapunov` step, in the scope in which it is taken."""

    def __init__(self, w: Writer, scope: Scope, step: Json) -> None:
        super().__init__(w, step["vertices"], scope.names)
        self.scope, self.step = scope, step
        self._component = {i: place for place, group in enumerate(components(self.sources)) for i in group}

    def on_cycles(self, i: str) -> list[tuple[Expr, Expr, Json]]:
        return [arc for arc in self.arcs(i) if self._component[arc[2]["j"]] == self._component[i]]

    def pieces(self, i: str) -> list[Json]:
        """What vanishes where D' does, in the checker's order."""
        arcs = [term for _, _, term in self.on_cycles(i) if self.scope.facts.positive(self.scope.read(term["a"]))]
        return [*self.vertices[i]["slack"], *(data for term in arcs for data in term.get("slack", ()))]

    def _sum(self, i: str, pieces: list[Json]) -> Expr:
        w, scope = self.w, self.scope
        arcs = {scope.read(term["a"]): a for a, _, term in reversed(list(self.arcs(i)))}
        parts = []
        for data in pieces:
            value = scope.read(data["coefficient"])
            if data["kind"] == "sign":
                parts.append(shapes.nonnegative(w, value, scope.system.infected))
            else:
                parts.append(times(arcs.get(value) or w.read(data["coefficient"]), piece(w, scope, data)))
        return add(parts)

    def nonnegativity(self) -> Iterator[Block]:
        w, lines, integrands = self.w, [], []
        for i, vertex in self.vertices.items():
            integrals = [data for data in vertex["nonnegative"] if data["kind"] == "integral"]
            integrands += [(data["state"], data["integrand"]) for data in integrals]
            parts = w.read(vertex["D"])
            if not integrals and any(x.kind == "minus" for x in (parts.args if parts.kind == "add" else [parts])):
                lines.append(chain(self.function(i), "=", self._sum(i, vertex["nonnegative"])))
        if lines:
            yield from ("Each is a sum of terms that are not negative:", w.display(lines))
        if integrands:
            yield "An integral from $y^{*}$ to $y$ here is not negative: its integrand at $y$ has the sign of $y-y^{*}$,"
            yield "being"
            yield w.display(w.read(source) for _, source in integrands)

    def bounds(self) -> Iterator[Block]:
        w, scope, lines = self.w, self.scope, []
        for i, vertex in self.vertices.items():
            bound = add(times(a, g) for a, g, _ in self.arcs(i))
            exact = add([bound, shapes.negated(self._sum(i, vertex["slack"]))])
            slopes = gradient(scope.read(vertex["D"]), scope.free)
            rule = add(times(self._slope(slope), prime(name(state))) for state, slope in slopes.items())
            lines.append(chain(prime(self.function(i)), "=", rule, "=", exact))
        yield w.display(lines)

    def _slope(self, slope: Poly) -> Expr:
        return self.w.read(str(slope) if len(slope) == 2 and not slope.atoms() else slope)

    def every_piece(self) -> list[Json]:
        slack = [term.get("slack", ()) for i in self.vertices for _, _, term in self.on_cycles(i)]
        return [data for each in (*(vertex["slack"] for vertex in self.vertices.values()), *slack) for data in each]

    def _potentials(self) -> dict[str, Expr]:
        """The potentials, with whatever they all have in common taken away."""
        states = self.names.states
        values = {i: self.names.read(vertex["potential"]).value for i, vertex in self.vertices.items()}
        split = {i: shapes.split_h(p, states) for i, p in values.items()}
        shift = ZERO
        if all(rest.number() is not None for _, rest in split.values()) and self.w.mark == "*":
            for state, count in Counter(
                x for found, _ in split.values() for x, c in found.items() if c == -1 + ZERO
            ).items():
                if 2 * count >= len(values):
                    shift += h(symbol(state) * inverse(symbol(starred(state))))
            shift -= next(iter(split.values()))[1]
        if not shift:
            return {i: self.in_h(vertex["potential"]) for i, vertex in self.vertices.items()}
        return {i: shapes.in_h(self.w, str(p + shift), p + shift, states) for i, p in values.items()}

    @cached_property
    def has_differences(self) -> bool:
        """Whether every G is a difference of potentials that are sums of h, and so need not be listed."""
        exact = all(len(self.on_cycles(i)) == len(sources) for i, sources in self.sources.items())
        exact &= not any(term.get("slack") for vertex in self.vertices.values() for term in vertex["terms"])
        return exact and all(x.kind == "call" and x.text == self.w.h for x in self._potentials().values())

    def potentials(self, end: str = ".") -> Block:
        lines = [chain(label(self.w.H, i), "=", x) for i, x in self._potentials().items()]
        return self.w.display(lines, end, compact=True)

    def cycles(self, listed: bool) -> Iterator[Block]:
        w, G, H = self.w, self.w.G, self.w.H
        yield Paragraph("Cycles.")
        gaps = [
            chain(add([label(H, term["j"]), minus(label(H, i)), minus(g)]), "=", self._sum(i, term["slack"]), r"\ge 0")
            for i in self.vertices
            for _, g, term in self.on_cycles(i)
            if term.get("slack")
        ]
        if listed:
            yield from ("With", self.potentials(","))
            yield rf"every arc on a cycle has ${G}_{{i,j}}={H}_j-{H}_i$" + (", except that" if gaps else ".")
            yield from [w.display(gaps)] if gaps else []
            yield f"So along any directed cycle the ${H}_i$ cancel,"
        else:
            yield rf"Since ${G}_{{i,j}}={H}_j-{H}_i$, the ${H}_i$ cancel along any directed cycle,"
        yield rf"and the sum of the ${G}_{{i,j}}$ is {'at most ' * bool(gaps)}zero."

    def weights(self) -> Iterator[Block]:
        w, scope = self.w, self.scope
        yield Paragraph("Weights.")
        if len(self.vertices) > 1:
            yield "The balance equations (@{balance}) read"
            yield w.display(map(self.balance, self.vertices), compact=True)
        if "weights" in self.step:
            given = {i: scope.read(source) for i, source in self.step["weights"].items()}
            yield "By the equilibrium equations they are solved by" if len(given) > 1 else "We take"
            yield w.display([chain(self.weight(i), "=", w.read(p)) for i, p in given.items()], compact=True)
            active = [i for i, p in given.items() if scope.facts.positive(p)]
        else:
            arcs = {
                i: [t["j"] for *_, t in self.arcs(i) if scope.facts.positive(scope.read(t["a"]))] for i in self.vertices
            }
            closed = [group for group in components(arcs) if len(reached(arcs, group)) == len(group)]
            active = closed[0] if len(closed) == 1 else []
            strong = ", which are positive because the digraph is strongly connected" * (len(active) == len(arcs))
            yield f"We take the cofactors{strong}."
            if lines := self.cofactors():
                yield from ("Up to a common factor they are", w.display(lines, compact=True))
            else:
                yield "Their values are not needed."
        if len(active) < len(self.vertices):
            yield f"Of these, {w.listed(map(self.weight, active))} are positive, and the others are not negative."

    def conclusion(self) -> Iterator[Block]:
        w = self.w
        total = add(times(self.weight(i), self.function(i)) for i in self.vertices)
        yield f"By {GRAPH}, the function"
        yield w.display([chain(label(w.D), "=", total)], "")
        yield rf"satisfies ${w.D}\ge 0$ and ${w.D}'\le 0$, and ${w.D}'=0$ only where the terms that were dropped vanish."
