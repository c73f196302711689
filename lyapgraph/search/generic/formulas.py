"""Formulas for the reader of a theorem for every size. No proof uses them."""

from lyapgraph.algebra.functions import divide
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import total
from lyapgraph.search.generic import digraph
from lyapgraph.search.generic.causes import Stopped
from lyapgraph.search.generic.frame import Roles
from lyapgraph.search.generic.spans import pattern_text
from lyapgraph.search.generic.weights import balancing_weight, from_roots


def disease_free_values(roles: Roles) -> dict[str, str] | None:
    """Those of the uninfected families upstream, each in terms of the ones before it, if all can be so written."""
    found = {}
    for equation in roles.expansion.of(roles.upstream):
        y = equation.state
        flows = [flow for flow in equation.flows if all(z.name in roles.upstream for z in flow.states)]
        losses = [flow for flow in flows if flow.is_linear_in(y)]
        gains = [flow for flow in flows if flow not in losses]
        if not losses or any(flow.spans or y in flow.states and flow in gains for flow in flows):
            return None
        inflow = roles.expansion.star(total(flow.value for flow in gains))
        found[pattern_text(equation.spans, y)] = text(divide(inflow, -total(flow.coefficient for flow in losses)))
    return found


def type_reproduction_number(roles: Roles) -> str | None:
    """What one state of the core gets back of itself, if every cycle passes through it and the incidence is bilinear.

    It is the Schur complement of the rest of J, which is triangular and stable, so it is on the same side of 1 as R0.
    """
    flows = [flow for equation in roles.expansion.of(roles.core) for flow in equation.flows]
    if any(len(next(iter(flow.monomial.terms))) != len(flow.states) or flow.monomial.atoms() for flow in flows):
        return None
    if any(power != 1 for flow in flows for monomial in flow.monomial.terms for _, power in monomial):
        return None
    try:
        built = digraph.build(roles)
    except Stopped:
        return None
    returns = (balancing_weight(roles, root, built, weights) for root, weights in from_roots(roles, built))
    options = [text(each) for each in returns if each is not None]
    free = [each for each in options if not any(f"star({x}{end}" in each for x in roles.core for end in ")[")]
    return min(free, key=len, default=None)
