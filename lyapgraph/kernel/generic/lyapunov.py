"""The theorem of Li and Shuai for every size. A vertex's bound involves its own equations alone."""

from collections.abc import Callable, Sequence
from typing import assert_never

from lyapgraph.algebra.functions import h, substitute
from lyapgraph.algebra.poly import ZERO, Poly
from lyapgraph.certificate.generic import AtRest, Digraph, Fixed, GenericPiece, Pieces, Terms, Vertices
from lyapgraph.certificate.pieces import H, Monotone, Sign, Square
from lyapgraph.kernel.generic import syntax
from lyapgraph.kernel.generic.blocks import each_state
from lyapgraph.kernel.generic.duals import Dual
from lyapgraph.kernel.generic.family import Value
from lyapgraph.kernel.generic.indices import Bindings, Member, in_ranges, index, lookup, member
from lyapgraph.kernel.generic.paths import Arcs, check_connected, linked
from lyapgraph.kernel.generic.scope import Scope, along_solutions
from lyapgraph.kernel.generic.syntax import Pattern
from lyapgraph.kernel.pieces import change_alike, direction
from lyapgraph.kernel.system import Kind, Rejected, require


def _piece(scope: Scope, data: GenericPiece, bound: Bindings, kind: Kind) -> Poly:
    """The value of a piece, which is shown to be >= 0."""
    coefficient = scope.read(data.coefficient, bound)
    if isinstance(data, AtRest):
        return coefficient * scope.equation(member(syntax.name(data.state), bound), at_rest=True).value
    scope.show(coefficient, ">=", kind, "a coefficient may be negative")
    match data:
        case Sign():
            return coefficient
        case H():
            scope.show(m := scope.read(data.of, bound), ">", kind, "the argument of h may not be positive")
            return coefficient * h(m)
        case Square():
            return coefficient * scope.read(data.of, bound) ** 2
        case Monotone():
            state = member(syntax.name(data.state), bound)
            x, rest = str(scope.state(state)), scope.state(state, at_rest=True)
            p, q = scope.read(data.first, bound), scope.read(data.second, bound)
            facts = scope.facts(p, q, scope.state(state), rest)
            alike = change_alike(facts, p, q, x)
            require(alike, kind, f"{data.first} and {data.second} are not shown to change the same way")
            return coefficient * (p - substitute(p, {x: rest})) * (q - substitute(q, {x: rest}))
    assert_never(data)


def _check_sum(scope: Scope, p: Poly, pieces: Sequence[Pieces], bound: Bindings, kind: Kind, why: str) -> None:
    for each in pieces:
        p -= scope.summed(
            syntax.ranges(each.ranges),
            bound,
            lambda s, at, each=each: Dual(_piece(s, each.piece, at, kind)),  # type: ignore[misc]
        ).value
    scope.show(p, "==", kind, why)


def _using_equations(scope: Scope, p: Poly) -> Scope:
    """The scope with the equilibrium equations of the states whose values there stand in p, outside its sums."""
    meanings = [scope.system.meanings.get(name) for name in sorted(p.symbols)]
    return scope.but(equations=tuple(each.member for each in meanings if isinstance(each, Value) and each.at_rest))


class CheckedDigraph:
    """D = sum of c_i D_i has D >= 0 and D' <= 0 at the positive states of `scope`, and every c_i is positive."""

    def __init__(self, scope: Scope, data: Digraph) -> None:
        self._table = [(syntax.pattern(vertex.member), vertex) for vertex in data.vertices]
        self._root = member(syntax.name(data.root), scope.system.sizes)
        scope.always((), lambda inner, _: self._vertex(inner, self._root))
        self._each_vertex(scope, self._check_bound)
        found = (self._arcs(scope, head, term) for head, vertex in self._table for term in vertex.terms)
        arcs = [each for each in found if each is not None]
        why = "the digraph is not shown to be strongly connected"
        check_connected(scope, [head for head, _ in self._table], arcs, syntax.name(data.root), "weights", why)
        if any(vertex.c is not None for vertex in data.vertices):
            self._each_vertex(scope, self._check_weight)
        if data.function is not None:
            scope.always((), lambda inner, bound: self._check_total(inner, inner.read(data.function or "", bound)))

    def _each_vertex(self, scope: Scope, check: Callable[[Scope, Member], None]) -> None:
        for head, _ in self._table:
            scope.each(head, check)

    def _arcs(self, scope: Scope, head: Pattern, term: Terms) -> Arcs | None:
        """Check a term, and give its arcs if their weights are positive."""
        link = None if term.link is None else syntax.name(term.link)
        arcs = Arcs((*head.ranges, *syntax.ranges(term.ranges)), syntax.name(term.j), head.target, link)
        scope.always(arcs.ranges, lambda inner, at: self._check_term(inner, head, term, at))
        positive = scope.always(arcs.ranges, lambda s, at: linked(s, link, at).holds(s.read(term.a, at), ">"))
        return arcs if positive else None

    def _vertex(self, scope: Scope, name: Member) -> tuple[Vertices, Bindings]:
        return lookup(scope.case, self._table, scope.system.sizes, name)

    def _check_bound(self, scope: Scope, name: Member) -> None:
        vertex, bound = self._vertex(scope, name)
        function = scope.read(vertex.D, bound)
        _check_sum(scope, function, vertex.nonnegative, bound, "function", f"D_{name.name} may be negative")
        slack = -scope.slope(vertex.D, bound, along_solutions)
        for term in vertex.terms:
            slack += scope.summed(
                syntax.ranges(term.ranges),
                bound,
                lambda s, at, t=term: Dual(s.read(t.a, at) * s.read(t.G, at)),  # type: ignore[misc]
            ).value
        why = f"the bound on the derivative at the vertex {syntax.pattern(vertex.member).target.name} is not shown"
        _check_sum(scope, slack, vertex.slack, bound, "bound", why)

    def _check_term(self, scope: Scope, head: Pattern, term: Terms, bound: Bindings) -> None:
        scope.show(scope.constant(term.a, bound), ">=", "bound", f"the weight of an arc from {term.j} may be negative")
        ends = (self._vertex(scope, member(end, bound)) for end in (syntax.name(term.j), head.target))
        source, target = (scope.read(vertex.potential, at) for vertex, at in ends)
        slack = source - target - scope.read(term.G, bound)
        _check_sum(scope, slack, term.slack, bound, "cycle", f"a cycle through {term.j} may have a positive sum")

    def _weight(self, scope: Scope, name: Member) -> Poly:
        vertex, bound = self._vertex(scope, name)
        return scope.constant(vertex.c or "", bound)

    def _check_total(self, scope: Scope, function: Poly) -> None:
        for head, _ in self._table:

            def part(inner: Scope, at: Bindings, head: Pattern = head) -> Dual:
                vertex, bound = self._vertex(inner, name := member(head.target, at))
                return Dual(self._weight(inner, name) * inner.read(vertex.D, bound))

            function -= scope.summed(head.ranges, scope.system.sizes, part).value
        scope.show(function, "==", "function", "the function is not the weighted sum of its vertices")

    def _check_weight(self, scope: Scope, name: Member) -> None:
        """c_i > 0, and c_i sum of a_ik = sum of c_k a_ki. The equations of all other vertices imply the root's."""
        (own, bound), weight = self._vertex(scope, name), self._weight(scope, name)
        scope.show(weight, ">", "weights", "a weight may not be positive")
        if scope.case.same(name, self._root):
            return
        excess = ZERO
        for term in own.terms:
            each = scope.summed(syntax.ranges(term.ranges), bound, lambda s, at, t=term: Dual(s.read(t.a, at)))  # type: ignore[misc]
            excess += weight * each.value
        for head, vertex in self._table:
            for term in vertex.terms:

                def flux(inner: Scope, at: Bindings, head: Pattern = head, term: Terms = term) -> Dual:
                    if not inner.case.same(member(syntax.name(term.j), at), name):
                        return Dual(ZERO)
                    return Dual(self._weight(inner, member(head.target, at)) * inner.read(term.a, at))

                excess -= scope.summed((*head.ranges, *syntax.ranges(term.ranges)), scope.system.sizes, flux).value
        why = f"the weights are not shown to balance at the vertex {name.name}"
        if not _using_equations(scope, scope.read(own.D, bound)).holds(excess, "=="):
            _using_equations(scope, excess).show(excess, "==", "weights", why)

    def fix(self, scope: Scope, steps: Sequence[Fixed]) -> Scope:
        """The scope with each family at the equilibrium whose members a vanishing piece of D' puts there."""
        table = [(syntax.pattern(step.member), step) for step in steps]

        def check(inner: Scope, state: Member) -> None:
            step, bound = lookup(inner.case, table, inner.system.sizes, state)
            vertex, of_vertex = self._vertex(inner, member(syntax.name(step.vertex), bound))
            pieces, why = vertex.slack[step.place], f"D' = 0 is not shown to put {state.name} at its equilibrium value"
            piece, ranges = pieces.piece, syntax.ranges(pieces.ranges)
            values = {r.variable: index(syntax.expression(v), bound) for r, v in zip(ranges, step.at, strict=True)}
            if (at := in_ranges(inner.case, ranges, of_vertex, values)) is None or not isinstance(piece, H | Square):
                raise Rejected("LaSalle", why)
            inner.show(inner.read(piece.coefficient, at), ">", "LaSalle", why)
            root = inner.read(piece.of, at) - int(isinstance(piece, H))
            x, rest = inner.state(state), inner.state(state, at_rest=True)
            require(direction(inner.facts(root, x, rest), root, str(x), True), "LaSalle", why)
            inner.show(substitute(root, {str(x): rest}), "==", "LaSalle", why)

        families = frozenset(head.target.name for head, _ in table)
        each_state(scope, families, check)
        return scope.but(settled=families)
