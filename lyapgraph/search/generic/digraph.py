"""One vertex for each infected state of the core, by the calculus of h(m) = m - 1 - log m.

With u = x/x*, a term of x' whose value is phi*m adds phi*(h(m) - h(m/u)) to the derivative of volterra(x), and also
phi*(h(m) - h(m/u) - h(u)): the terms' phi add up to zero. The second form leaves out the linear losses.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lyapgraph.algebra.functions import divide
from lyapgraph.algebra.normal import cancel, text
from lyapgraph.algebra.poly import ONE, ZERO, Poly, total
from lyapgraph.certificate.generic import AtRest, Fixed, Pieces, Terms, Vertices
from lyapgraph.certificate.pieces import H, Monotone, Square
from lyapgraph.kernel.generic import syntax
from lyapgraph.kernel.generic.indices import Index, Member, member
from lyapgraph.search.constructions.digraph import volterra_potential
from lyapgraph.search.generic.causes import Cause, Stopped
from lyapgraph.search.generic.frame import Roles, Shares
from lyapgraph.search.generic.spans import (
    Span,
    Spans,
    first_values,
    joined,
    moved,
    pattern_text,
    spans_text,
    summed_text,
)
from lyapgraph.search.generic.terms import Equation, Flow

_MAX_UPSTREAM = 8


class Incoming(NamedTuple):
    """The arcs from `source`, for all `spans`, with the weight `a`."""

    spans: Spans
    source: Member
    a: Poly


class StateVertex(NamedTuple):
    """The vertex of an equation's state, and the place in its slack of h(y/y*) for each susceptible y."""

    equation: Equation
    vertex: Vertices
    arcs: list[Incoming]
    places: dict[tuple[Spans, Member], int]

    @property
    def state(self) -> Member:
        return self.equation.state


def _times(p: Poly, factor: str) -> str:
    shown = text(p)
    return factor if p == ONE else f"({shown})*{factor}" if len(p) > 1 else f"{shown}*{factor}"


class _Builder:
    def __init__(self, roles: Roles, equation: Equation) -> None:
        self.roles, self.expansion, self.equation = roles, roles.expansion, equation
        self.weights: Shares = {}
        self.rates: dict[tuple[Spans, Poly], Poly] = {}
        """The coefficient of each h(m) in the derivative of the susceptibles' part, their infections apart."""

    def _u(self, x: Member) -> Poly:
        return self.expansion.ratio(self.expansion.symbol(x))

    def _flows(self, spans: Spans, y: Member) -> list[Flow]:
        flows = self.expansion.flows(y, self.equation.spans + spans)
        return [flow for flow in flows if all(z.name in self.roles.upstream for z in flow.states)]

    def _add(self, spans: Spans, y: Member, weight: Poly) -> None:
        self.weights[spans, y] = weight
        for flow in self._flows(spans, y):
            phi, m = weight * self.expansion.star(flow.value), self.expansion.ratio(flow.monomial)
            for of, side in ((m, 1), (divide(m, self._u(y)), -1)):
                key = spans + flow.spans, of
                self.rates[key] = cancel(self.rates.get(key, ZERO) + phi * side)

    def _add_upstream(self) -> None:
        """A class that feeds one of D's gets the weight that cancels its h(u)."""
        for _ in range(_MAX_UPSTREAM):
            fed = ((spans + f.spans, f) for spans, y in self.weights for f in self._flows(spans, y) if f.is_linear)
            found = next(((spans, f.states[0]) for spans, f in fed if (spans, f.states[0]) not in self.weights), None)
            if found is None:
                return
            spans, z = found
            loss = total(-f.value for f in self._flows(spans, z) if f.is_linear_in(z) and not f.spans)
            if not loss or any(z.name == y.name for _, y in self.weights):
                raise Stopped(Cause.UNINFECTED_CYCLE, z.name)
            self._add(spans, z, divide(self.rates[spans, self._u(z)], self.expansion.star(loss)))

    def _gain(self, flow: Flow) -> tuple[Incoming, list[Pieces]]:
        """phi*(h(F) - h(m/u) - h(u)) is left, where F is what the source contributes to m."""
        x, ratio, ranges = self.equation.state, self.expansion.ratio, spans_text(flow.spans)
        sources = [y for y in flow.states if y.name in self.roles.core]
        shown = summed_text(text(flow.value), flow.spans)
        if len(sources) != 1:
            raise Stopped(Cause.NO_SINGLE_SOURCE, shown, x)
        (source,) = sources
        susceptibles = [y for y in flow.states if y != source]
        phi, m, u = self.expansion.star(flow.value), ratio(flow.monomial), self._u(source)
        force = m
        for y in susceptibles:
            force = divide(force, self._u(y))
        if not force.symbols.isdisjoint(map(str, susceptibles)):
            raise Stopped(Cause.NOT_PROPORTIONAL, shown, x)
        pieces = [Pieces(H(text(phi), text(divide(m, self._u(x)))), ranges)]
        if force != u:
            # h(u) - h(F) = h(u/F) + (F - 1)(u/F - 1)
            rest = text(divide(u, force))
            pieces.append(Pieces(H(text(phi), rest), ranges))
            pieces.append(Pieces(Monotone(text(phi), str(source), text(force), rest), ranges))
        return Incoming(flow.spans, source, phi), pieces

    def build(self) -> StateVertex:
        equation, x, star, link = self.equation, self.equation.state, self.expansion.star, self.roles.link
        for (spans, y), share in self.roles.shares(equation).items():
            self._add(spans, y, share)
        self._add_upstream()
        rates = [(spans, m, rate) for (spans, m), rate in self.rates.items() if rate and m != ONE]
        slack = [Pieces(H(text(-rate), text(m)), spans_text(spans)) for spans, m, rate in rates]
        places = {
            (spans, y): place
            for spans, y in self.weights
            for place, (own, m, _) in reversed(list(enumerate(rates)))
            if own == spans and self._u(y) in (m, divide(ONE, m))
        }
        arcs = []
        for flow in equation.flows:
            if flow.states == (x,) and flow.monomial == self.expansion.symbol(x) ** 2:
                slack.append(Pieces(Square(text(-flow.coefficient), f"{x} - star({x})"), spans_text(flow.spans)))
            elif not flow.is_linear_in(x):
                arc, pieces = self._gain(flow)
                arcs.append(arc)
                slack += pieces
        for (spans, y), weight in self.weights.items():
            slack.append(Pieces(AtRest(_times(weight, f"log(star({y})/{y})"), str(y)), spans_text(spans)))
        slack.append(Pieces(AtRest(f"1 - {x}/star({x})", str(x))))
        order = self.roles.system.states
        parts = [*sorted(self.weights.items(), key=lambda part: order.index(part[0][1].name)), (((), x), ONE)]
        potential = volterra_potential(str(x))
        terms = tuple(
            Terms(str(z), text(a), f"{volterra_potential(str(z))} - ({potential})", spans_text(spans), link=link(a))
            for spans, z, a in arcs
        )
        vertex = Vertices(
            pattern_text(equation.spans, x),
            joined(summed_text(_times(weight, f"volterra({y})"), spans) for (spans, y), weight in parts),
            terms,
            potential,
            tuple(
                Pieces(H(text(weight * star(self.expansion.symbol(y))), text(self._u(y))), spans_text(spans))
                for (spans, y), weight in parts
            ),
            tuple(slack),
        )
        return StateVertex(equation, vertex, arcs, places)


def vertex(roles: Roles, equation: Equation) -> StateVertex:
    return _Builder(roles, equation).build()


def member_at(built: StateVertex, spans: Iterable[Span]) -> str:
    """The vertex's name, with the variables of these ranges at their first values."""
    target = syntax.pattern(built.vertex.member).target
    names = [x.name for at in target.indices for x in syntax.walk(at) if isinstance(x, syntax.Name)]
    return str(moved(member(target, {name: Index(name) for name in names}), first_values(spans)))


def build(roles: Roles) -> list[StateVertex]:
    return [vertex(roles, equation) for equation in roles.expansion.of(roles.core)]


def fixed(roles: Roles, built: list[StateVertex]) -> Iterator[Fixed]:
    """For each susceptible, the first vertex in whose slack it has a piece of its own."""
    seen: set[Member] = set()
    owners: dict[str, str] = {}
    for each in built:
        x = each.state
        for (spans, y), place in each.places.items():
            if roles.susceptible([y.name]) and y not in seen and owners.setdefault(y.name, x.name) == x.name:
                seen.add(y)
                shown = {at.variable for at in y.indices}
                kept = tuple(span for span in each.equation.spans if span.variable in shown)
                name = member_at(each, (span for span in each.equation.spans if span not in kept))
                yield Fixed(pattern_text(kept + spans, y), name, place, tuple(span.variable for span in spans))
