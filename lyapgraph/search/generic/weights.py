"""Weights in closed form, where the balance equations can be solved one family after another.

The arcs into a vertex add up to its linear loss s_i at the equilibrium, so c_i = (sum of c_k a_ki)/s_i. That gives all
the weights from one root's if every cycle passes through the root.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from lyapgraph.algebra.functions import divide
from lyapgraph.algebra.normal import factored, text
from lyapgraph.algebra.poly import ONE, ZERO, Poly, term, total
from lyapgraph.certificate.generic import Digraph
from lyapgraph.kernel.generic.indices import Index
from lyapgraph.search.generic.causes import Stopped
from lyapgraph.search.generic.digraph import StateVertex
from lyapgraph.search.generic.frame import Roles
from lyapgraph.search.generic.spans import Spans, moved_span
from lyapgraph.search.generic.terms import constant_sum


def _summed(p: Poly, spans: Spans) -> Poly:
    """The sum of p, with the factors that do not depend on its indices in front."""
    if not spans or not p:
        return p
    ((monomial, value),) = factored(p)
    index = re.compile(rf"\b({'|'.join(span.variable for span in spans)})\b")
    inside = term(tuple(pair for pair in monomial if index.search(pair[0])))
    return term(monomial, value) * inside**-1 * constant_sum(inside, spans)


def balancing_weight(
    roles: Roles, vertex: StateVertex, built: list[StateVertex], weights: Mapping[str, Poly]
) -> Poly | None:
    """The sum of c_k a_ki over s_i, if those c_k are among the families' `weights` and the sum can be written."""
    x, outflow = vertex.state, ZERO
    leaving = [(other, arc) for other in built for arc in other.arcs if arc.source.name == x.name]
    if any(other.state.name not in weights for other, _ in leaving):
        return None
    with suppress(Stopped, ZeroDivisionError):
        for other, arc in leaving:
            pairs = list(zip(arc.source.indices, x.indices, strict=True))
            if any(not own.variable and own != at for own, at in pairs):
                return None  # only some members of the family have this arc
            values = {own.variable: at.plus(-own.offset) for own, at in pairs if own.variable}
            spans = [span for span in other.equation.spans + arc.spans if span.variable not in values]
            if any(at.variable == span.variable for at in x.indices for span in spans):
                return None  # the sum would take the index of the vertex
            flux = roles.expansion.moved(weights[other.state.name] * arc.a, values)
            outflow += _summed(flux, tuple(moved_span(span, values) for span in spans))
        loss = -roles.expansion.star(total(flow.value for flow in vertex.equation.flows if flow.is_linear_in(x)))
        return divide(outflow, loss)
    return None


def from_roots(roles: Roles, built: list[StateVertex]) -> Iterator[tuple[StateVertex, dict[str, Poly]]]:
    """Each vertex without indices from whose weight 1 those of all the families follow, and these weights."""
    if len({vertex.state.name for vertex in built}) < len(built):
        return
    for root in (vertex for vertex in built if not vertex.state.indices):
        weights = {root.state.name: ONE}
        for _ in built:
            for vertex in (vertex for vertex in built if vertex.state.name not in weights):
                if (weight := balancing_weight(roles, vertex, built, weights)) is not None:
                    weights[vertex.state.name] = weight
        if len(weights) == len(built):
            yield root, weights


def _chain(roles: Roles, built: list[StateVertex]) -> Digraph | None:
    """Stages that pass to the next and infect into the first. What leaves a stage returns from it or a later one."""
    if len(built) != 2 or len({each.state.name for each in built}) != 1:
        return None
    first, later = sorted(built, key=lambda each: len(each.equation.spans))
    if first.equation.spans or [len(each.arcs) for each in (first, later)] != [1, 1] or len(later.equation.spans) != 1:
        return None
    (back,), (onward,), (span,) = first.arcs, later.arcs, later.equation.spans
    if len(back.spans) != 1 or onward.spans:
        return None
    (over,) = back.spans
    name = over.variable if over.variable != span.variable else "j" if span.variable != "j" else "k"
    tail = over._replace(variable=name, low=Index(span.variable))
    returns = _summed(roles.expansion.moved(back.a, {over.variable: Index(name)}), (tail,))
    weight = text(divide(returns, onward.a))
    return Digraph(tuple(replace(each.vertex, c="1" if each is first else weight) for each in built), str(first.state))


def with_weights(roles: Roles, built: list[StateVertex]) -> Digraph | None:
    """The digraph with the shortest weights that are found."""
    options = []
    for root, weights in from_roots(roles, built):
        vertices = tuple(replace(each.vertex, c=text(weights[each.state.name])) for each in built)
        options.append(Digraph(vertices, str(root.state)))
    shortest = min(options, key=lambda each: sum(len(vertex.c or "") for vertex in each.vertices), default=None)
    return shortest or _chain(roles, built)
