"""A proof as given, for every size. Its bounds are shown if they are multiples of those that the search would make."""

from collections.abc import Iterable
from dataclasses import replace

from lyapgraph.algebra.functions import call
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import ZERO, Poly, symbol
from lyapgraph.certificate.generic import Digraph, Fixed, Pieces, Terms, Vertices
from lyapgraph.kernel.generic.indices import Member
from lyapgraph.readers.indexed import IndexedProof, IndexedVertex
from lyapgraph.search.generic import digraph
from lyapgraph.search.generic.causes import Cause, Stopped
from lyapgraph.search.generic.frame import Roles
from lyapgraph.search.generic.spans import Spans
from lyapgraph.search.generic.terms import Equation


def _volterra_terms(roles: Roles, spans: Spans, source: str) -> list[tuple[Spans, Member, Poly]]:
    """The infected states of the core that have a term volterra(x) in an expression, and their coefficients."""
    found = []
    for inner, p in roles.expansion.read(source, spans).items():
        for name in sorted(p.symbols):
            x = roles.expansion.members.get(name)
            weight = p.by_power(str(call("volterra", symbol(name)))).get(1)
            if x and x.name in roles.core and weight:
                found.append((inner, x, weight))
    return found


def _scaled(pieces: Iterable[Pieces], scale: Poly) -> tuple[Pieces, ...]:
    return tuple(
        replace(each, piece=replace(each.piece, coefficient=f"({text(scale)})*({each.piece.coefficient})"))
        for each in pieces
    )


def _own(roles: Roles, spans: Spans, x: Member) -> digraph.StateVertex:
    """The search's vertex for a state, in the variables of `spans`."""
    return digraph.vertex(roles, Equation(spans, x, roles.expansion.flows(x, spans)))


def _vertex(roles: Roles, given: IndexedVertex) -> digraph.StateVertex:
    spans = roles.expansion.spans(given.ranges)
    found = _volterra_terms(roles, spans, given.D)
    if len(found) != 1 or found[0][0]:
        raise Stopped(Cause.NO_SINGLE_STATE, given.name)
    _, x, scale = found[0]
    built = _own(roles, spans, x)
    terms = []
    for term in given.terms:
        weight = roles.expansion.read(term.a, spans + roles.expansion.spans(term.ranges, spans))
        terms.append(Terms(term.j, term.a, term.G, term.ranges, link=roles.link(weight.get((), ZERO))))
    shape, slack = (_scaled(pieces, scale) for pieces in (built.vertex.nonnegative, built.vertex.slack))
    return built._replace(
        vertex=Vertices(given.ranges + given.name, given.D, terms, built.vertex.potential, shape, slack, given.c)
    )


def _weighted(roles: Roles, function: str) -> list[digraph.StateVertex]:
    """The search's vertices, with the weights that they have in a finished function."""
    found = []
    for spans, x, weight in _volterra_terms(roles, (), function):
        built = _own(roles, spans, x)
        found.append(built._replace(vertex=replace(built.vertex, c=text(weight))))
    if not found:
        raise Stopped(Cause.NO_VOLTERRA_TERM)
    return found


def propose(roles: Roles, proof: IndexedProof) -> tuple[list[Digraph], list[Fixed]]:
    """The digraph under each root that may serve: the root's balance equation follows from the others'."""
    built = _weighted(roles, proof.function) if proof.function else [_vertex(roles, each) for each in proof.vertices]
    fewest, vertices = min(len(each.equation.spans) for each in built), [each.vertex for each in built]
    roots = [digraph.member_at(each, each.equation.spans) for each in built if len(each.equation.spans) == fewest]
    return [Digraph(vertices, root, proof.function) for root in roots], list(digraph.fixed(roles, built))
