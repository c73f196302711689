"""What a Lyapunov step consists of, as formulas: its pieces, potentials and weights."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import assert_never

from lyapgraph.algebra.functions import gradient, h, inverse, substitute
from lyapgraph.algebra.normal import cancel, compact, text
from lyapgraph.algebra.poly import ONE, ZERO, Poly, starred, symbol, total
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.pieces import H, Integral, Monotone, Piece, Sign, Square
from lyapgraph.certificate.steps import Lyapunov, Term, Vertex
from lyapgraph.kernel.faces import with_barriers
from lyapgraph.kernel.lyapunov import roots
from lyapgraph.kernel.scope import Scope
from lyapgraph.render.formulas import shapes
from lyapgraph.render.formulas.expression import Expr, add, call, name, power, prime, raw, substituted, times
from lyapgraph.render.formulas.writer import Writer
from lyapgraph.render.proofs.digraph import Vertices

# Comparing coefficients two by two is not worth it in a longer derivative.
_MOST_PIECES = 40


class Construction(Vertices):
    """A Lyapunov step, in the scope in which it is taken."""

    vertices: Mapping[str, Vertex]

    def __init__(self, w: Writer, scope: Scope, step: Lyapunov) -> None:
        super().__init__(w, step.vertices)
        self.scope, self.step = scope, step
        self.terms = [term for vertex in step.vertices for term in vertex.terms]
        self._component = {i: place for place, group in enumerate(components(self.sources)) for i in group}

    def vanishing(self, piece: Piece) -> Expr:
        """The factor of a piece that vanishes with it: all but its coefficient, unless that is all it has."""
        w, scope = self.w, self.scope
        match piece:
            case Sign():
                return shapes.nonnegative(w, scope.read(piece.coefficient), scope.system.infected)
            case H():
                return w.h_of(w.read(piece.of))
            case Square():
                return power(w.read(piece.of), raw("2"))
            case Integral():
                state, dummy = name(piece.state), raw(w.letter("s", r"\xi", r"\zeta"))
                integrand = substituted(w.read(piece.integrand), {state: dummy})
                return call("integral", integrand, dummy, w.star(state), state)
            case Monotone():
                at_rest = {piece.state: scope.star(symbol(piece.state))}
                pairs = [(p, substitute(scope.read(p), at_rest)) for p in (piece.first, piece.second)]
                return times(*(shapes.difference(w.read(p), w.read(q)) for p, q in pairs))
        assert_never(piece)

    def on_cycles(self, i: str) -> list[tuple[Expr, Expr, Term]]:
        return [arc for arc in self.arcs(i) if self._component[arc[2].j] == self._component[i]]

    def pieces(self, i: str) -> list[Piece]:
        """What vanishes where D' does, in the checker's order."""
        arcs = [term for _, _, term in self.on_cycles(i) if self.scope.facts.positive(self.scope.read(term.a))]
        return [*self.vertices[i].slack, *(piece for term in arcs for piece in term.slack)]

    def sum_of(self, i: str, pieces: Sequence[Piece]) -> Expr:
        w, scope = self.w, self.scope
        arcs = {scope.read(term.a): a for a, _, term in reversed(list(self.arcs(i))) if "star(" in term.a}
        parts = []
        for piece in pieces:
            x, source = self.vanishing(piece), piece.coefficient
            parts.append(x if isinstance(piece, Sign) else times(arcs.get(scope.read(source)) or w.read(source), x))
        return add(parts)

    def chain_rule(self, i: str) -> Expr:
        """D_i' in the derivatives of the states."""
        parts = []
        for state, slope in gradient(self.scope.read(self.vertices[i].D), self.scope.free).items():
            plain = len(slope) == 2 and () in slope.terms and not slope.atoms()
            parts.append(times(self.w.read(str(slope) if plain else slope), prime(name(state))))
        return add(parts)

    def every_piece(self) -> list[Piece]:
        slack = [term.slack for i in self.vertices for _, _, term in self.on_cycles(i)]
        return [piece for each in (*(vertex.slack for vertex in self.vertices.values()), *slack) for piece in each]

    @cached_property
    def potentials(self) -> dict[str, Expr]:
        """The potentials, with whatever they all have in common taken away."""
        names = self.scope.names
        values = {i: names.read(vertex.potential).value for i, vertex in self.vertices.items()}
        split = {i: shapes.split_h(p, names.states) for i, p in values.items()}
        shift = ZERO
        if all(rest.number() is not None for _, rest in split.values()) and self.w.mark == "*":
            counts = Counter(x for found, _ in split.values() for x, c in found.items() if c == -1 + ZERO)
            for state, count in counts.items():
                if 2 * count >= len(values):
                    shift += h(symbol(state) * inverse(symbol(starred(state))))
            shift -= next(iter(split.values()))[1]
        if not shift:
            return {i: shapes.in_h(self.w, vertex.potential, names) for i, vertex in self.vertices.items()}
        return {i: shapes.in_h(self.w, str(p + shift), names, p + shift) for i, p in values.items()}

    @cached_property
    def has_differences(self) -> bool:
        """Whether every G is a difference of potentials that are sums of h, and so need not be listed."""
        exact = all(len(self.on_cycles(i)) == len(sources) for i, sources in self.sources.items())
        exact &= not any(term.slack for term in self.terms)
        return exact and all(x.kind == "call" and x.text == self.w.h for x in self.potentials.values())

    def roots(self) -> list[str]:
        read = self.scope.read
        return roots(self.scope, {i: [(t.j, read(t.a)) for t in v.terms] for i, v in self.vertices.items()})

    def barriers(self, states: Iterable[str]) -> list[str]:
        """Those of the states in which D grows without bound as they tend to zero."""
        weights, scope = self.explicit_weights(), self.scope
        active = self.roots() if weights is None else [i for i, c in weights.items() if scope.facts.positive(c)]
        return with_barriers(scope, self.step, active, list(states))

    def explicit_weights(self) -> dict[str, Poly] | None:
        """The c_i, where they are short."""
        read = self.scope.read
        if self.step.weights is not None:
            return {i: read(source) for i, source in self.step.weights.items()}
        if len(self.vertices) == 1:
            return dict.fromkeys(self.vertices, ONE)
        if len(self.vertices) > 2:
            return None
        return {
            i: total(read(t.a) for k, v in self.vertices.items() if k != i for t in v.terms if t.j == i)
            for i in self.vertices
        }

    def _deviating(self, p: Poly) -> str | None:
        """The state x, if p is x/x* - 1 or its negative."""
        states = (x for x in self.scope.free if x in p.symbols)
        return next((x for x in states if symbol(x) * inverse(symbol(starred(x))) - 1 in (p, -p)), None)

    def losses(self, weights: Mapping[str, Poly]) -> tuple[Expr, list[Poly]]:
        """-D' and its coefficients. The potentials cancel, which leaves the slack of each vertex and of each arc."""
        w, scope = self.w, self.scope
        weighted = [(c, piece) for i, c in weights.items() for piece in self.vertices[i].slack]
        for i, c in weights.items():
            weighted += [(c * scope.read(term.a), piece) for _, _, term in self.on_cycles(i) for piece in term.slack]
        signs: list[Poly] = []
        shares: dict[Expr, Poly] = {}
        for c, piece in weighted:
            value = cancel(c * scope.read(piece.coefficient))
            if isinstance(piece, Sign):
                signs += [value] if value else []
            elif value:
                factor = self.vanishing(piece)
                if isinstance(piece, Square) and (state := self._deviating(scope.read(piece.of))):
                    gap = shapes.difference(name(state), w.star(name(state)))
                    factor, value = power(gap, raw("2")), value * symbol(starred(state)) ** -2
                shares[factor] = shares.get(factor, ZERO) + value
        groups: dict[Poly, list[Expr]] = {}
        for factor, value in sorted(shares.items(), key=lambda share: len(text(share[1]))):
            equal = (p for p in groups if len(shares) <= _MOST_PIECES and scope.facts.zero(p - value))
            groups.setdefault(next(equal, compact(value)), []).append(factor)
        # A family is written once only if its members are terms of one sum.
        together = not w.model.sizes
        parts = [
            times(w.read(p), factor)
            for p, factors in groups.items()
            for factor in ([add(factors)] if together else factors)
        ]
        parts += [shapes.nonnegative(w, p, scope.system.infected) for p in signs]
        return add(parts), [*signs, *groups]
