"""Why the function of a digraph decreases: its bounds, cycles and weights."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import assert_never

from lyapgraph.algebra.functions import gradient, h, inverse, substitute
from lyapgraph.algebra.normal import cancel, compact, text
from lyapgraph.algebra.poly import ONE, ZERO, Poly, starred, symbol, total
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.pieces import H, Integral, Monotone, Piece, Sign, Square
from lyapgraph.certificate.steps import Lyapunov, Term, Vertex
from lyapgraph.kernel.faces import is_barrier
from lyapgraph.kernel.lyapunov import roots
from lyapgraph.kernel.scope import Scope
from lyapgraph.render.document.blocks import Block, Paragraph, series
from lyapgraph.render.formulas import shapes
from lyapgraph.render.formulas.expression import (
    Expr,
    add,
    chain,
    in_order,
    label,
    minus,
    name,
    prime,
    raw,
    substituted,
    terms,
    times,
)
from lyapgraph.render.formulas.writer import Writer
from lyapgraph.render.proofs.digraph import Vertices
from lyapgraph.render.proofs.lemmas import GRAPH, SYSTEM
from lyapgraph.render.proofs.signs import Signs

# Comparing coefficients two by two is not worth it in a longer derivative.
_MOST_PIECES = 40


class Construction(Vertices):
    """A Lyapunov step, in the scope in which it is taken."""

    vertices: Mapping[str, Vertex]

    def __init__(self, w: Writer, scope: Scope, step: Lyapunov) -> None:
        super().__init__(w, step.vertices, scope.names)
        self.scope, self.step, self.along = scope, step, SYSTEM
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
                return Expr("power", "", (w.read(piece.of), raw("2")))
            case Integral():
                state, dummy = name(piece.state), raw(w.letter("s", r"\xi", r"\zeta"))
                integrand = substituted(w.read(piece.integrand), {state: dummy})
                return Expr("call", "integral", (integrand, dummy, w.star(state), state))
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

    def _sum(self, i: str, pieces: Sequence[Piece]) -> Expr:
        w, scope = self.w, self.scope
        arcs = {scope.read(term.a): a for a, _, term in reversed(list(self.arcs(i))) if "star(" in term.a}
        parts = []
        for piece in pieces:
            x, source = self.vanishing(piece), piece.coefficient
            parts.append(x if isinstance(piece, Sign) else times(arcs.get(scope.read(source)) or w.read(source), x))
        return add(parts)

    def nonnegativity(self) -> Iterator[Block]:
        w, lines, integrands = self.w, [], []
        for i, vertex in self.vertices.items():
            integrals = [piece for piece in vertex.nonnegative if isinstance(piece, Integral)]
            integrands += integrals
            if not integrals and any(x.kind == "minus" for x in terms(w.read(vertex.D))):
                lines.append(chain(self.function(i), "=", self._sum(i, vertex.nonnegative)))
        if lines:
            yield from ("To see that no value is negative, write", w.display(lines))
        if integrands:
            yield "At the upper limit, the integrand equals"
            yield w.display((w.read(piece.integrand) for piece in integrands), ",")
            gaps = [shapes.difference(name(piece.state), w.star(name(piece.state))) for piece in integrands]
            yield f"which has the sign of {series(w.items(gaps), 'or')}; so no integral is negative."

    def bounds(self) -> Iterator[Block]:
        w, scope, lines = self.w, self.scope, []
        for i, vertex in self.vertices.items():
            bound = add(times(a, g) for a, g, _ in self.arcs(i))
            exact = shapes.difference(bound, self._sum(i, vertex.slack))
            slopes = gradient(scope.read(vertex.D), scope.free)
            rule = add(times(self._slope(slope), prime(name(state))) for state, slope in slopes.items())
            lines.append(chain(prime(self.function(i)), *(() if w.brief else ("=", rule)), "=", exact))
        yield w.display(lines)

    def _slope(self, slope: Poly) -> Expr:
        return self.w.read(str(slope) if len(slope) == 2 and () in slope.terms and not slope.atoms() else slope)

    def every_piece(self) -> list[Piece]:
        slack = [term.slack for i in self.vertices for _, _, term in self.on_cycles(i)]
        return [piece for each in (*(vertex.slack for vertex in self.vertices.values()), *slack) for piece in each]

    def _potentials(self) -> dict[str, Expr]:
        """The potentials, with whatever they all have in common taken away."""
        states = self.scope.names.states
        values = {i: self.scope.names.read(vertex.potential).value for i, vertex in self.vertices.items()}
        split = {i: shapes.split_h(p, states) for i, p in values.items()}
        shift = ZERO
        if all(rest.number() is not None for _, rest in split.values()) and self.w.mark == "*":
            counts = Counter(x for found, _ in split.values() for x, c in found.items() if c == -1 + ZERO)
            for state, count in counts.items():
                if 2 * count >= len(values):
                    shift += h(symbol(state) * inverse(symbol(starred(state))))
            shift -= next(iter(split.values()))[1]
        if not shift:
            return {i: self.in_h(vertex.potential) for i, vertex in self.vertices.items()}
        return {i: shapes.in_h(self.w, str(p + shift), p + shift, states) for i, p in values.items()}

    @cached_property
    def has_differences(self) -> bool:
        """Whether every G is a difference of potentials that are sums of h, and so need not be listed."""
        exact = all(len(self.on_cycles(i)) == len(sources) for i, sources in self.sources.items())
        exact &= not any(term.slack for term in self.terms)
        return exact and all(x.kind == "call" and x.text == self.w.h for x in self._potentials().values())

    def potentials(self, end: str = ".") -> Block:
        lines = [chain(label(self.w.H, i), "=", x) for i, x in self._potentials().items()]
        return self.w.display(lines, end, compact=True)

    def cycles(self, listed: bool) -> Iterator[Block]:
        w, G, H = self.w, self.w.G, self.w.H
        yield from [] if w.brief else [Paragraph("Cycles.")]
        gaps = []
        for i in self.vertices:
            for _, g, term in self.on_cycles(i):
                if term.slack:
                    gap = in_order(*[label(H, term.j), minus(label(H, i))] * (term.j != i), minus(g))
                    gaps.append(chain(gap, "=", self._sum(i, term.slack), r"\ge 0"))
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
            # With two vertices they are one equation.
            yield w.display(map(self.balance, list(self.vertices)[len(self.vertices) == 2 :]), compact=True)
        if self.step.weights is not None:
            given = {i: scope.read(source) for i, source in self.step.weights.items()}
            they = "By the equilibrium equations they" if any("star(" in term.a for term in self.terms) else "They"
            yield f"{they} are solved by" if len(given) > 1 else "We take"
            yield w.shown(chain(self.weight(i), "=", w.read(p)) for i, p in given.items())
            active = [i for i, p in given.items() if scope.facts.positive(p)]
        else:
            active = self._roots()
            why = ", which are positive because the digraph is strongly connected"
            yield f"We take the cofactors{why * (len(active) == len(self.vertices))}."
            if lines := self.cofactors():
                yield from ("Up to a common factor they are", w.display(lines, compact=True))
            else:
                yield "We do not need their values."
        if len(active) < len(self.vertices):
            yield f"Of these, {w.listed(map(self.weight, active))} are positive, and the others are not negative."

    def conclusion(self) -> Iterator[Block]:
        w = self.w
        total = add(times(self.weight(i), self.function(i)) for i in self.vertices)
        yield f"By {GRAPH}, the function"
        line = chain(label(w.D), "=", total)
        if self.step.weights is not None and len(self.vertices) <= 4:
            parts = [
                times(w.read(self.scope.read(c)), w.read(self.vertices[i].D)) for i, c in self.step.weights.items()
            ]
            line = chain(*line.args, "=", in_order(*parts))
        yield w.display([line], "")
        yield rf"satisfies ${w.D}\ge 0$ and ${w.D}'\le 0$, and ${w.D}'=0$"
        yield "only where each term that is subtracted above vanishes."

    def _roots(self) -> list[str]:
        read = self.scope.read
        return roots(self.scope, {i: [(t.j, read(t.a)) for t in v.terms] for i, v in self.vertices.items()})

    def barriers(self, states: Iterable[str]) -> list[str]:
        """Those of the states in which D grows without bound as they tend to zero."""
        weights, scope = self._explicit_weights(), self.scope
        active = self._roots() if weights is None else [i for i, c in weights.items() if scope.facts.positive(c)]
        pieces = [piece for i in active for piece in self.vertices[i].nonnegative]
        return [x for x in states if x in scope.free and any(is_barrier(scope, piece, x) for piece in pieces)]

    def _explicit_weights(self) -> dict[str, Poly] | None:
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

    def _losses(self, weights: Mapping[str, Poly]) -> tuple[Expr, list[Poly]]:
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
                    factor, value = Expr("power", "", (gap, raw("2"))), value * symbol(starred(state)) ** -2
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

    def _why_not_negative(self, signs: Signs, coefficients: Iterable[Poly]) -> Iterator[Block]:
        yield from signs.explained(self.scope, coefficients)
        if states := [piece.state for piece in self.every_piece() if isinstance(piece, Monotone)]:
            yield (
                "A product of two differences is not negative here, since both vanish where "
                f"{series(self.w.items(states), 'or')} has its equilibrium value and both move in the same direction "
                "with it."
            )

    def _shape(self, signs: Signs, weights: Iterable[Poly] = ()) -> Iterator[Block]:
        yield from self.nonnegativity()
        pieces = [piece for vertex in self.vertices.values() for piece in vertex.nonnegative]
        yield from signs.explained(self.scope, [*weights, *(self.scope.read(piece.coefficient) for piece in pieces)])

    def _differentiating(self) -> str:
        uses_h = self.w.mark == "*" and not self.w.brief and any(isinstance(x, H) for x in self.every_piece())
        used = ["(@{volterra})"] * uses_h + ["the equilibrium equations"] * self.scope.has_equilibrium
        return f"Differentiating along {self.along}" + f" and using {series(used)}" * bool(used) + ", we get"

    def _as_one_sum(self, signs: Signs, weights: Mapping[str, Poly]) -> Iterator[Block]:
        """The function and its derivative, each in one display."""
        w = self.w
        parts = [times(w.read(c), w.read(self.vertices[i].D)) for i, c in weights.items() if c]
        yield from ("Define", w.display([chain(label(w.D), "=", add(parts))]))
        yield from signs.explained(self.scope, weights.values())
        if self.is_single:
            yield from self._shape(signs)
        losses, coefficients = self._losses(weights)
        yield self._differentiating()
        yield w.display([chain(prime(label(w.D)), "=", shapes.negated(losses), "<=", raw("0"))])
        yield from self._why_not_negative(signs, coefficients)

    def _by_cofactors(self) -> Iterator[Block]:
        w, active = self.w, self._roots()
        yield f"By {GRAPH}, the cofactors ${w.c}_i$ of the Laplacian of $({w.a}_{{i,j}})$ make"
        yield rf"${w.D}=\sum_i {w.c}_i{w.D}_i$ satisfy ${w.D}'\le 0$."
        if len(active) == len(self.vertices):
            yield "They are positive, since the digraph of that matrix is strongly connected."
        else:
            yield f"They are not negative, and {w.listed(map(self.weight, active))} are positive."

    def told(self, signs: Signs, given: bool, figure: str) -> Iterator[Block]:
        """The function, and why it does not increase. Vertices that are `given` have been listed already."""
        w, scope, given = self.w, self.scope, given and not self.is_single
        if w.brief and (weights := self._explicit_weights()) is not None:
            yield from self._as_one_sum(signs, weights)
            return
        yield from [] if w.brief else [Paragraph("The function." if self.is_single else "The vertices.")]
        if given:
            yield rf"Take the ${w.D}_i$, ${w.a}_{{i,j}}$ and ${w.G}_{{i,j}}$ as given above."
        else:
            yield from ("Define", self.functions())
        yield from self._shape(signs)
        if self.has_arcs and not given:
            yield from ("Put" if w.brief else "Give the arcs the weights", self.arc_weights(","))
            if self.has_differences:
                yield from (rf"and let ${w.G}_{{i,j}}={w.H}_j-{w.H}_i$, where", self.potentials())
            else:
                yield from ("and let", self.arc_functions())
            yield from () if w.brief else self.figure(figure)
        yield from [] if self.is_single or w.brief else [Paragraph("The bounds.")]
        yield from (self._differentiating(), *self.bounds())
        sources = [*(term.a for term in self.terms), *(piece.coefficient for piece in self.every_piece())]
        yield from self._why_not_negative(signs, map(scope.read, sources))
        if self.is_single:
            yield rf"Hence ${w.D}'\le 0$."
            return
        yield rf"Hence ${w.D}_i'\le \sum_j {w.a}_{{i,j}}{w.G}_{{i,j}}$."
        yield from self.cycles(listed=given or not self.has_differences)
        yield from self._by_cofactors() if w.brief else (*self.weights(), *self.conclusion())
