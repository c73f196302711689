"""From a Lyapunov function to a functional: each delayed gain in its derivative is brought to the present.

W, the integral of g from t - tau to t, has W' = g - g(t - tau). For a gain phi*h(m(t - tau)) take g = h(m), and for a
state that vanishes at the equilibrium take the gain itself. The digraph and its weights stay as they are.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from lyapgraph.algebra.functions import gradient, h, substitute
from lyapgraph.algebra.normal import cancel, text
from lyapgraph.algebra.poly import ONE, ZERO, Monomial, Poly, symbol, term, total
from lyapgraph.certificate.pieces import H, Piece, Sign
from lyapgraph.certificate.steps import Lyapunov, Memory, Vertex
from lyapgraph.kernel.delays.scope import PastScope
from lyapgraph.kernel.system import Rejected
from lyapgraph.search.constructions.digraph import multiple_text, single_vertex
from lyapgraph.search.delays.latent import fresh_names, one_delay
from lyapgraph.search.delays.proof import PastProof
from lyapgraph.search.inequality.general import bound, shape
from lyapgraph.search.inequality.volterra import Calculus, Combination, own
from lyapgraph.search.obstacles import Stuck, obstacle_of


class Integrand(NamedTuple):
    """h(`of`), or `of` itself, to be integrated over one delay. It may come with the `pieces` of its sign."""

    of: Poly
    under_h: bool
    delay: str
    pieces: tuple[Piece, ...] = ()

    @property
    def value(self) -> Poly:
        return h(self.of) if self.under_h else self.of

    def step(self, name: str) -> Memory:
        of = text(self.of)
        if self.under_h:
            return Memory(name, f"{of} - 1 - log({of})", self.delay, [H("1", of)])
        return Memory(name, of, self.delay, self.pieces or [Sign(of)])


Integrals = dict[Integrand, Poly]
"""The coefficient of each integral."""
Given = Mapping[str, Mapping[str, str]]
"""A user's integrand for each vertex and delay."""


class _Lifting(Calculus):
    """The calculus with one more move, which brings h of a past value to the present. It keeps the integrals."""

    scope: PastScope

    def __init__(self, scope: PastScope) -> None:
        super().__init__(scope)
        self.found: list[Integrals] = []
        self._moved: list[tuple[Monomial, Poly]] = []
        self._tried: set[Monomial] = set()

    def _moves(self, slack: Combination, key: Monomial) -> Iterator[tuple[Piece, Combination]]:
        yield from super()._moves(slack, key)
        pasts, deficit = [x for x in self.states(key) if x in self.scope.pasts], -slack[key]
        whole = one_delay(self.scope, term(key))
        if key not in self._tried and (whole or len(pasts) == 1) and self.facts.nonnegative(deficit):
            self._tried.add(key)
            past = key if whole else own(pasts[0])
            self._moved.append((past, deficit))
            yield Sign("0"), {past: deficit, self.key(self.scope.delays.now(term(past))): -deficit}

    def pieces(self, slack: Combination) -> list[Piece]:
        self._moved, self._tried = [], set()
        try:
            return super().pieces(slack)
        finally:
            integrals: Integrals = {}
            for key, amount in self._moved:
                now = Integrand(self.scope.delays.now(self.ratio(key)), True, str(one_delay(self.scope, term(key))))
                integrals[now] = integrals.get(now, ZERO) + amount
            self.found += [integrals] * (integrals not in self.found)


def _gains(scope: PastScope, rate: Poly) -> Iterator[Integrals]:
    """Integrals for the terms with a state that vanishes at the equilibrium: as they are, or to first order."""
    point = {x: scope.star(symbol(x)) for x in rate.symbols if x in scope.free}
    empty = {x: ZERO for x, value in point.items() if not value}
    terms = scope.facts.without_zeros(rate - substitute(rate, empty)).collected(scope.free) if empty else {}
    whole = {m: c for m, c in terms.items() if one_delay(scope, term(m)) and scope.facts.nonnegative(c.scaled(m))}
    for kept in (whole, {}) if whole else ({},):
        rest = total(c.scaled(m) for m, c in terms.items() if m not in kept)
        slopes = gradient(rest, {x for x in empty if x in scope.pasts})
        linear = {own(x): cancel(substitute(slope, point)) for x, slope in slopes.items()}
        found: Integrals = {}
        for monomial, c in (*kept.items(), *linear.items()):
            if not scope.facts.zero(c) and scope.facts.nonnegative(c):
                now = Integrand(scope.delays.now(term(monomial)), False, str(one_delay(scope, term(monomial))))
                found[now] = found.get(now, ZERO) + c
        yield found


def _proposals(scope: PastScope, function: Poly, limit: Poly) -> Iterator[Integrals]:
    rate, lifting = scope.rate(function), _Lifting(scope)
    if not rate.symbols.isdisjoint(scope.pasts):
        with suppress(Rejected):
            bound(lifting, function, limit, "bound", "")
    return (gains | found for gains in _gains(scope, rate) for found in lifting.found or [{}])


def _as_given(scope: PastScope, integrands: Mapping[str, str]) -> Integrals:
    values = {label: scope.read(source) for label, source in integrands.items()}
    why = "an integrand may be negative"
    signs = {
        label: [Sign(text(g))] if scope.facts.signs.termwise(g) else shape(Calculus(scope), g, why)
        for label, g in values.items()
    }
    return {Integrand(g, False, label, tuple(signs[label])): ONE for label, g in values.items() if g}


def _lift_vertex(scope: PastScope, vertex: Vertex, given: Given | None) -> tuple[Integrals, list[Piece]]:
    """The integrals to add to D_i, and the pieces by which its derivative then falls short of its bound."""
    function, why = scope.read(vertex.D), f"the bound on D_{vertex.name}' is not shown"
    limit = total(scope.read(each.a) * scope.read(each.G) for each in vertex.terms)
    failures = []
    for integrals in _proposals(scope, function, limit) if given is None else [_as_given(scope, given[vertex.name])]:
        added = total(c * (g.value - scope.earlier(g.value, g.delay)) for g, c in integrals.items())
        try:
            return integrals, bound(Calculus(scope), function, limit - added, "bound", why)
        except Rejected as error:
            failures.append(obstacle_of(error))
    raise Stuck(replace(failures[0], goal=None, vertex=vertex.name if vertex.terms else None))


def _merged(scope: PastScope, step: Lyapunov) -> Lyapunov:
    """The weighted sum as one vertex: the integral that one bound needs may be paid for in another."""
    parts, pieces = [], list[Piece]()
    for vertex in step.vertices:
        weight = scope.read((step.weights or {})[vertex.name])
        parts.append(multiple_text(weight, f"({vertex.D})"))
        pieces += [
            replace(each, coefficient=text(weight * scope.read(each.coefficient))) for each in vertex.nonnegative
        ]
    return single_vertex(" + ".join(parts), pieces, ())


def lift_function(proof: PastProof, step: Lyapunov, given: Given | None = None) -> Lyapunov:
    """Take the step with integrals added to its vertices, and return it as it was taken."""
    try:
        lifted = [_lift_vertex(proof.scope, vertex, given) for vertex in step.vertices]
    except Stuck as error:
        if given is not None or not step.weights or len(step.vertices) == 1:
            raise
        try:
            return lift_function(proof, _merged(proof.scope, step))
        except Rejected:
            raise error from None
    names: dict[Integrand, str] = {}
    vertices = []
    for vertex, (integrals, slack) in zip(step.vertices, lifted, strict=True):
        for integrand in integrals:
            if integrand not in names:
                names[integrand] = fresh_names(proof.scope, proof.structure.names)[0]
                proof.take(integrand.step(names[integrand]))
        parts = [multiple_text(c, names[g]) for g, c in integrals.items()]
        signs = [*vertex.nonnegative, *map(Sign, parts)]
        vertices.append(replace(vertex, D=" + ".join([vertex.D, *parts]), nonnegative=signs, slack=slack))
    proof.take(taken := replace(step, vertices=vertices))
    return taken
